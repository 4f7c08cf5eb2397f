"""The chart of a tender's scenarios: what each saves or costs, how many win, and how many items change hands."""

from __future__ import annotations

from dataclasses import replace

from pspe.reports.labels import brief
from pspe.reports.marks import BLUE, GREEN, GREY, MOST_ROWS, SKY, VERMILION, Bars, Chart, Row, stack
from pspe.study.award_comparison import AwardComparison

PANELS = {
    "spend": ("Spend as bid", GREY),
    "saving": ("Saving on the baseline rates", GREEN),
    "extra_cost": ("Cost beyond that of the unchanged tender", VERMILION),
    "winners": ("Winners", BLUE),
    "leave_incumbent": ("Items that leave their incumbent", SKY),
    "other_winners": ("Items with other winners than in the unchanged tender", SKY),
}
"""The heading and the colour for each column of the table of scenarios."""

ALTERNATIVES = {"spend": "saving", "other_winners": "leave_incumbent"}
"""A panel that is drawn only if this other column is missing. Savings show a difference better than whole spends."""


def scenario_chart(answer: AwardComparison) -> Chart | None:
    """A panel for each figure, with a bar for each scenario. None if no scenario has an award."""
    records = answer.records()
    shown, panels = records[:MOST_ROWS], []
    for key, (heading, colour) in PANELS.items():
        if key in records[0] and ALTERNATIVES.get(key) not in records[0]:
            rows = tuple(
                Row(own["scenario"], (), "failed" if own["status"] == "error" else "–")
                if own[key] is None
                else Row(
                    own["scenario"],
                    stack([(own[key], colour, "")]),
                    brief(own[key]) + "*" * (own["status"] != "optimal"),
                )
                for own in shown
            )
            panels.append(Bars(heading=heading, columns=("", "", ""), rows=rows))
    if not panels:
        return None
    remarks = [
        "A star marks an award that is not proved cheapest."
        * any(own["status"] == "not proved" for own in shown),
        "A dash marks a figure that needs an award where there is none."
        * any(own["spend"] is None for own in shown),
        f"These are the first {len(shown)} of {len(records):,} scenarios." * (len(records) > len(shown)),
    ]
    return Chart(
        "The scenarios side by side",
        (*panels[:-1], replace(panels[-1], caption=" ".join(filter(None, remarks)))),
    )
