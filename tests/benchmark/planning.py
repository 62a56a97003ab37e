"""What a model and the rating of links cost."""

import statistics

from inputs import Inputs
from measure import Call, row, table

TURNS = 5


def planning(inputs: Inputs) -> None:
    graph, demand, sites, existing = (
        inputs.public("demand", f"usa.{ending}")
        for ending in ("txt.gz", "demand.tsv.gz", "sites.txt", "existing.txt")
    )
    place: Call = ["kmedian", graph, "-k", 200]
    reach: Call = ["reach", graph, existing, "--demand", demand]
    roles: Call = ["--demand", demand, "--sites", sites, "--existing", existing]
    cases: list[tuple[str, Call, str, Call]] = [
        ("`kmedian -k 200`", place, "demand, sites and existing centers", roles),
        ("`kmedian -k 200`", place, "`--node-survival 0.99`", ["--node-survival", 0.99]),
        ("`reach`", reach, "`--links`", ["--links", "links.tsv"]),
    ]
    table("`usa`", "Run", "Seconds", "With", "Seconds", "Ratio")
    for name, call, addition, flags in cases:
        calls = [call, [*call, *flags]]
        turns = [[inputs.ours.once(*call).seconds for call in calls] for _ in range(TURNS)]
        without, added = map(statistics.median, zip(*turns, strict=True))
        row(name, f"{without:.2f}", addition, f"{added:.2f}", f"{added / without:.2f}")
