"""What each addition to the paper buys on the valley. Each row keeps those above it."""

from dataclasses import replace

from benchmarks.simulation.valley_cases import KINDS, VALLEY, draw, figures
from distneursls_ros import Policy, Scenario, load_policy, load_scenario, train_fleet


def row(label: str, scenario: Scenario, policy: Policy | None) -> None:
    results = [figures(scenario, policy, draw(kind)) for kind in KINDS]
    nominal = results[0]
    wide = figures(scenario, policy, draw("missions", spread=0.8))
    success = " / ".join(f"{100 * result['success']:.1f}" for result in results)
    cells = (
        f"{nominal['cost']:,.0f}",
        f"{nominal['settling']:.2f} s",
        f"{nominal['input']:.1f} N",
        f"{wide['contact']:.1%}",
    )
    print(f"| {label} | {success}% | {' | '.join(cells)} |", flush=True)


def main() -> None:
    paper = load_scenario("paper")
    unfiltered = load_scenario("valley", safety=False)
    budgets = replace(paper, design=replace(paper.design, network="budgets"))
    vehicles = tuple(replace(vehicle, max_input=10) for vehicle in paper.vehicles)
    limited = replace(budgets, vehicles=vehicles)
    varied = replace(unfiltered, design=replace(unfiltered.design, gate_units=0))
    print(
        "| Controller | Success: nominal / mismatch / missions "
        "| Cost | Settles in | Peak input | Contact |"
    )
    print("| --- " * 6 + "|")
    row("Base controller alone", paper, None)
    row("`paper`", paper, load_policy(paper.policy))
    row("+ link budgets", budgets, train_fleet(budgets))
    row("+ input limit", limited, train_fleet(limited))
    row("+ varied training", varied, train_fleet(varied))
    row("+ gate: `valley`, filter off", unfiltered, load_policy(VALLEY.policy))
    row("+ safety filter: `valley`", VALLEY, load_policy(VALLEY.policy))
    row("Filter on an untrained policy", VALLEY, train_fleet(VALLEY, epochs=0))
    row("Filter on the base controller", VALLEY, None)


if __name__ == "__main__":
    main()
