"""The commander node, through which a fleet is commanded as one Nav2 robot is."""
