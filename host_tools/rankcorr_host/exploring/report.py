"""A survey as one HTML page that needs no other file."""

from collections.abc import Iterable, Sequence

from ..checking.page import bullets, image, page, table, text
from . import advice, pictures, summary
from .summary import Section
from .survey import Finding, Survey

_MOST_BARS = 45
_MOST_PAIRS = 12
_MOST_CHANNELS = 12
_STYLE = f"""
p, li {{ max-width: 58em }}
pre {{ background: #f4f4f4; padding: .7em; white-space: pre-wrap; user-select: all }}
mark {{ background: {pictures.LABELLED}; padding: 0 .3em }}
"""


def report_page(survey: Survey, next_steps: Sequence[Section], notes: Sequence[str] = ()) -> str:
    """`notes` say how the logs were read."""
    known = [one for one in survey.findings if one.relation.prepared.answered]
    first = advice.chosen(survey) if known else []
    findings = first + [one for one in known if one not in first]
    names = [name for one in findings for name in (one.relation.x, one.relation.y)]
    names = [*dict.fromkeys([*names, *survey.healthy.channels])][:_MOST_CHANNELS]
    body = [bullets(notes)]
    body += _overview(survey, findings[:_MOST_BARS]) if findings else []
    body += ["<h2>What to do next</h2>", *_sections(next_steps)]
    if findings:
        body += _pairs(survey, findings[:_MOST_PAIRS])
        body += ["<h2>In figures</h2>", *_sections(summary.results(survey))]
    body += ["<h2>Readings</h2>", image(pictures.readings_figure(survey, names), "The readings")]
    if survey.faulty:
        title = f"{survey.faulty.name} against {survey.healthy.name}"
    else:
        title = f"{survey.healthy.name}: which pairs to watch"
    return page(title, "\n".join(body), _STYLE)


def _overview(survey: Survey, findings: Sequence[Finding]) -> list[str]:
    if survey.faulty:
        colours = f"Blue is {survey.healthy.name}, and orange is {survey.faulty.name}."
    else:
        colours = "For a pair that is better delayed or as changes, grey is how it was logged."
    return [
        "<h2>Ranges</h2>",
        f"<p>Each bar spans a pair's Spearman over windows of {survey.window:,} samples, and its "
        f"dot is the median. {text(colours)}</p>",
        image(pictures.ranges_figure(findings), "The range of each pair"),
    ]


def _pairs(survey: Survey, findings: Sequence[Finding]) -> list[str]:
    labels = {**survey.healthy.labels, **(survey.faulty.labels if survey.faulty else {})}
    parts = [
        "<h2>The best pairs over time</h2>",
        "<p>A value is drawn at its window's last sample, so it answers to an event for a whole "
        "window afterwards."
        + " The blue band is the healthy range." * bool(survey.faulty)
        + f" <mark>Shaded rows are labelled: {text(', '.join(labels))}.</mark>" * bool(labels)
        + "</p>",
    ]
    for finding in findings:
        relation = finding.relation
        title = f"{relation.x} × {relation.y}"
        title += f" ({summary.preparation(relation)})" * relation.needs_preparing
        parts += [f"<h3>{text(title)}</h3>", image(pictures.pair_figure(survey, finding), title)]
    return parts


def _sections(sections: Iterable[Section]) -> Iterable[str]:
    for section in sections:
        yield f"<p>{text(section.words)}</p>"
        if section.table:
            yield table(section.table)
        if section.command:
            yield f"<pre>{text(section.command)}</pre>"
