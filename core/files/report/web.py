"""The report as one HTML file that needs nothing else."""

from base64 import b64encode
from collections.abc import Mapping
from html import escape

from core.files.export.notices import ACCENT, INK, MUTED, RULE, WARNING, WARNING_FILL, Paragraph
from core.files.export.table_text import bare_aside, one_line
from core.files.report.outline import Figure, Report, ReportBlock, ReportHeading
from core.files.report.page_tables import PageTable
from core.results.presentation.colours import residual_shade
from core.results.presentation.display import Cell

_STYLE = f"""
body {{ max-width: 50rem; margin: 3rem auto; padding: 0 1.2rem; color: {INK}; background: #FFFFFF;
  font: 1rem/1.5 Inter, "Segoe UI", Helvetica, Arial, sans-serif; overflow-wrap: break-word;
  print-color-adjust: exact; }}
h1 {{ font-size: 1.9em; line-height: 1.2; margin: 0 0 .3em; }}
h2 {{ font-size: 1.35em; color: {ACCENT}; margin: 1.9em 0 .5em; break-after: avoid; }}
p {{ margin: .6em 0; }}
nav {{ display: flex; flex-wrap: wrap; gap: .2em 1.2em; margin: 1em 0; font-size: .88em; }}
a {{ color: {ACCENT}; }}
.small, footer {{ color: {MUTED}; font-size: .85em; }}
.warning {{ background: {WARNING_FILL}; border-left: 3px solid {WARNING}; padding: .5em .8em; }}
figure {{ margin: 1.7em 0; break-inside: avoid; }}
figure .small {{ margin: .4em 0 0; }}
figcaption {{ font-size: .9em; margin: .5em 0; }}
img {{ display: block; width: 100%; }}
.scroll {{ overflow-x: auto; }}
table {{ width: 100%; border-collapse: collapse; font-size: .85em; line-height: 1.3;
  border-block: 1px solid {MUTED}; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .35em .55em; text-align: left; }}
th {{ border-bottom: 1px solid {MUTED}; vertical-align: bottom; }}
td {{ border-bottom: 1px solid {RULE}; }}
tr {{ break-inside: avoid; }}
tr:last-child td {{ border: 0; }}
.number {{ text-align: right; }}
td.number {{ white-space: nowrap; }}
td small {{ color: {MUTED}; }}
.stacked small {{ display: block; }}
footer {{ border-top: 1px solid {RULE}; margin-top: 3em; padding-top: .7em; }}
@media print {{ body {{ max-width: none; margin: 0; font-size: 10pt; }} nav {{ display: none; }} }}
"""


def _text(text: str) -> str:
    return escape(one_line(text))


def _cell(cell: Cell, tag: str, stacked: bool) -> str:
    content = f"<b>{_text(cell.text)}</b>" if cell.strong else _text(cell.text)
    if cell.small_print:
        content += f" <small>{_text(bare_aside(cell) if stacked else f'({cell.small_print})')}</small>"
    attributes = (' scope="col"' if tag == "th" else "") + (' class="number"' if cell.numeric else "")
    if shade := residual_shade(cell.residual, "#FFFFFF"):
        attributes += f' style="background:{shade}"'
    return f"<{tag}{attributes}>{content}</{tag}>"


def _table(table: PageTable) -> str:
    grid = table.grid
    columns = "".join(f'<col style="width:{share:.1%}">' for share in table.shares)
    header = "".join(_cell(cell, "th", table.stacked) for cell in grid.header)
    rows = "\n".join(f"<tr>{''.join(_cell(cell, 'td', table.stacked) for cell in row)}</tr>" for row in grid.rows)
    notes = "".join(f'<p class="small">{_text(note)}</p>' for note in table.notes)
    return (
        f'<figure><figcaption><b>{table.label}</b> {_text(grid.title)}</figcaption><div class="scroll">'
        f'<table class="{"stacked" if table.stacked else "beside"}"><colgroup>{columns}</colgroup>'
        f"<thead><tr>{header}</tr></thead><tbody>\n{rows}</tbody></table></div>{notes}</figure>"
    )


def _anchor(heading: ReportHeading) -> str:
    return "".join(letter if letter.isalpha() else "-" for letter in heading.text.lower())


def _block(block: ReportBlock, drawings: Mapping[str, bytes]) -> str:
    match block:
        case ReportHeading():
            return f'<h2 id="{_anchor(block)}">{_text(block.text)}</h2>'
        case Paragraph():
            lead = f"<b>{_text(block.lead)}</b> " if block.lead else ""
            return f'<p class="{block.tone}">{lead}{_text(block.text)}</p>'
        case Figure():
            source = f"data:image/svg+xml;base64,{b64encode(drawings[block.chart.name]).decode()}"
            return (
                f'<figure><img alt="{_text(block.chart.title)}" src="{source}">'
                f"<figcaption><b>{block.label}</b> {_text(block.caption)}</figcaption></figure>"
            )
        case PageTable():
            return _table(block)


def web_page(report: Report, drawings: Mapping[str, bytes]) -> bytes:
    """`drawings` holds an SVG file for each chart, by its name."""
    links = "".join(
        f'<a href="#{_anchor(b)}">{_text(b.text)}</a>' for b in report.blocks if isinstance(b, ReportHeading)
    )
    lines = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(report.title)}</title><style>{_STYLE}</style></head><body>",
        f'<h1>{_text(report.title)}</h1><p class="small">{_text(report.subtitle)}</p><nav>{links}</nav>',
        *(_block(block, drawings) for block in report.blocks),
        f"<footer>{_text(report.footer)}</footer></body></html>\n",
    ]
    return "\n".join(lines).encode()
