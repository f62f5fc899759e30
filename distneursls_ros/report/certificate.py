"""What the report says of stability: in plain words, and in numbers."""

from ..control.laws.choice import choose_law
from ..control.policy.certificate import Certificate
from ..control.policy.weights import Policy
from ..scenario.model import Scenario
from ..scenario.stability.guarantee import describe_range, guarantee_facts
from ..scenario.unpiloted import runaway_warning
from ..support.provenance import MadeBy

Certified = tuple[Policy, Certificate]
_WITHOUT_A_FILE = "There is no policy file, and so no certificate. Give --policy to see one."
_WITHOUT_A_POLICY = {
    "own": "A controller of your own drove this run. It has no certificate, and nothing here says "
    "that it is stable.",
    "base": "The base controller drove this run alone, so there is no policy to certify.",
}
_LIMITS = (
    "The certificate says nothing about the way to the goals, or about collisions. "
    "Those are measured, as this report does for one run."
)


def promise(scenario: Scenario, certified: Certified | None, made_by: MadeBy) -> list[str]:
    """Return paragraphs that say what is certified, and what is not."""
    if certified is None:
        return [_WITHOUT_A_POLICY.get(str(made_by.get("controller")), _WITHOUT_A_FILE)]
    bounded = (
        "The certificate holds. The learned part of the controller only answers to disturbances, "
        "such as a new goal or a push, and its weights bound how strong that answer can be. "
        "When the disturbances end, it dies away."
    )
    return [bounded, _coming_to_rest(scenario), _LIMITS]


def stability_facts(
    scenario: Scenario, certified: Certified | None, made_by: MadeBy
) -> dict[str, str]:
    """Return the numbers by label."""
    if made_by.get("controller") == "own":
        return {"Certified": "nothing"}
    if certified is None:
        return guarantee_facts(scenario, None)
    policy, certificate = certified
    hearing = choose_law(scenario, policy).hearing
    return _policy_facts(policy, certificate) | guarantee_facts(scenario, hearing)


def _coming_to_rest(scenario: Scenario) -> str:
    if runaway_warning(scenario):
        return "But this fleet is not certified to come to rest. The numbers below say why."
    rests = "So a fleet that is near its goals comes to rest there, by a linear model of it."
    if scenario.each("faces_its_way").any():
        rests = "A robot that gets near its goal is proven to park there, and to stay."
    share = scenario.coverage.share
    narrower = ", which is less than the scenario asks for" if share < 1 else ""
    return f"{rests} This is certified for {describe_range(scenario, share)}{narrower}."


def _policy_facts(policy: Policy, certificate: Certificate) -> dict[str, str]:
    layout = policy.record.get("scenario")
    epochs = policy.record.get("epochs_done")
    seed = policy.record.get("seed")
    if policy.shared and layout == "general":
        layout = "generated floors"
    symbols = "where u is the learned force and ŵ the disturbance"
    return {
        "Bound": f"‖u‖ ≤ {certificate.gain:.4g} ‖ŵ‖, {symbols}",
        "Smallest REN margin": f"{certificate.ren_margin:.2g} (must be positive)",
        "Largest network load": f"{certificate.network_load:.6f} (at most 1)",
        "Policy": policy.digest,
        "Trained": f"on {layout} for {epochs} epochs with seed {seed}",
    }
