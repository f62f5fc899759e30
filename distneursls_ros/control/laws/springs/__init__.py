"""The paper's law: springs, and a policy that is trained for one layout."""
