"""The page's style sheet. It is ASCII, and names no font or image to fetch."""

from pspe.reports import marks
from pspe.reports.layout import FONT_SIZE

_SHARED = f"""
:root {{ --ink: {marks.INK}; --muted: {marks.MUTED}; --rule: {marks.PALE}; --label: {FONT_SIZE}px; }}
body {{ --accent: {marks.BLUE}; }}
.equilibrium {{ --accent: {marks.GREEN}; }}
.no-equilibrium, .not-equilibrium, .infeasible {{ --accent: {marks.VERMILION}; }}
.undecided, aside {{ --accent: {marks.ORANGE}; }}"""

STYLE = (
    _SHARED
    + """
* { box-sizing: border-box; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
html { color-scheme: light; background: #fff; -webkit-text-size-adjust: 100%; }
body { max-width: 58rem; margin: 0 auto; padding: 2.5rem 1.5rem; color: var(--ink); overflow-wrap: break-word;
  font: 1rem/1.5 system-ui, "Segoe UI", Roboto, "Helvetica Neue", "Liberation Sans", Arial, sans-serif; }
h1 { font-size: 1.85rem; line-height: 1.2; margin: 0 0 .3rem; letter-spacing: -.01em; }
h2 { font-size: 1.3rem; margin: 0 0 .8rem; }
h3 { font-size: 1rem; margin: 0 0 .4rem; }
p { margin: .3rem 0; }
section, footer { margin-top: 2.2rem; padding-top: 1.4rem; border-top: 1px solid var(--rule); }
header p, footer, figcaption, dt, summary span { color: var(--muted); }
footer, figcaption, dt, .legend, .bars, table { font-size: .875rem; }

.verdict, aside { margin: 1.3rem 0; padding: 1rem 1.25rem; border-left: 5px solid var(--accent);
  border-radius: 0 8px 8px 0; background: color-mix(in srgb, var(--accent) 8%, #fff); }
.verdict .lead { font-size: 1.25rem; font-weight: 650; line-height: 1.35; margin: 0 0 .5rem; }
aside { padding: .7rem 1.25rem; font-size: .925rem; }
aside h2 { font-size: 1rem; margin: 0; }
dl { display: flex; flex-wrap: wrap; gap: .6rem; margin: 0; }
dl div { flex: 1 1 8.5rem; padding: .6rem .9rem; border: 1px solid var(--rule); border-radius: 8px; }
dd { margin: 0; font-size: 1.3rem; font-weight: 650; white-space: nowrap; }
ol { margin: 0 0 1.4rem; padding-left: 1.5rem; }
ol li { margin: .4rem 0; padding-left: .3rem; }
ol li::marker { font-weight: 700; color: var(--accent); }

figure { margin: 0 0 1.5rem; }
figcaption { margin-top: .4rem; }
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1.1rem; margin: 0 0 .5rem; padding: 0; }
.legend li { display: flex; align-items: center; gap: .3rem; min-width: 0; overflow-wrap: anywhere; }
.legend svg { flex: none; width: 1rem; height: 1rem; overflow: visible; }
.bars { display: grid; grid-template-columns: minmax(6.5rem, max-content) minmax(45%, 1fr) minmax(4.5rem, auto);
  gap: 4px .9rem; align-items: center; }
.row { display: contents; }
.name { max-width: 14rem; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.track { position: relative; height: 1.65rem; }
.head div, .axis div, th { color: var(--muted); font-size: .75rem; font-weight: 500; }
.head .track { height: auto; }
.axis .track { height: 1.3rem; border-top: 1px solid var(--rule); }
.axis span { position: absolute; transform: translateX(-50%); padding-top: 3px; white-space: nowrap; }
.axis span::before { content: ""; position: absolute; top: 0; left: 50%; height: 4px;
  border-left: 1px solid var(--muted); }
.block { position: absolute; top: 0; bottom: 0; min-width: 3px; border-right: 1px solid #fff; border-radius: 3px;
  container-type: inline-size; }
.track bdi { display: block; padding: 0 3px; overflow: hidden; white-space: nowrap; text-overflow: ellipsis;
  text-align: center; font-size: .8rem; line-height: 1.65rem; }
.remark { position: absolute; right: 0; padding-left: 3px; }
.remark bdi { text-align: left; }
/* The size drops to 0 where the block is narrower than its label needs. */
.block bdi { padding: 0 1px; font-size: clamp(0px, (100cqw - var(--least) * .8rem - 2px) * 1000, .8rem); }
.dotted .row:not(.head, .axis) .track { height: 1.25rem;
  background: linear-gradient(var(--rule), var(--rule)) center / 100% 1px no-repeat; }
.dotted .block { top: 20%; bottom: 20%; border: 0; }
.dot { position: absolute; top: 50%; width: 13px; height: 13px; transform: translate(-50%, -50%);
  border: 1.5px solid #fff; border-radius: 50%; background: var(--ink); }

.graph { display: block; width: 100%; max-width: 48rem; margin: 0 auto; overflow: visible; }
.graph polyline { fill: none; stroke-linecap: round; stroke-linejoin: round; }
.node { stroke: var(--ink); stroke-width: .7; }
.graph text { font-size: var(--label); font-weight: 600; fill: var(--ink); text-anchor: middle;
  dominant-baseline: central; paint-order: stroke; stroke: #fff; stroke-width: 3.5; stroke-linejoin: round; }
.graph .start { text-anchor: start; }
.graph .end { text-anchor: end; }
img { max-width: 100%; }
.graph .weight { font-weight: 400; fill: var(--muted); stroke-width: 5; }

details { margin: 0 0 1rem; }
summary { cursor: pointer; font-weight: 650; }
summary span { margin-left: .4rem; font-size: .8rem; font-weight: 400; }
.scroll { overflow-x: auto; }
table { width: 100%; margin-top: .3rem; border-collapse: collapse; }
th, td { padding: .3rem .9rem .3rem 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
td { max-width: 28rem; }
.number + :is(td, th):not(.number) { padding-left: 1rem; }
th:last-child, td:last-child { padding-right: 0; }

@media screen and (max-width: 36rem) {
  body { padding: 1.3rem 1rem; }
  h1 { font-size: 1.4rem; }
  .verdict, aside { padding: .8rem .9rem; }
  .verdict .lead, dd { font-size: 1.1rem; }
  .bars { grid-template-columns: minmax(0, 1fr) auto; grid-auto-flow: dense; gap: 0 .6rem; }
  .name { max-width: none; }
  .track { grid-column: 1 / -1; margin-bottom: .35rem; }
  .head .track { margin: -1.5em 0 .2rem; text-align: center; }
  .axis span:nth-child(even) { display: none; }
  .axis span:last-child { transform: translateX(-85%); }
  .axis span:last-child::before { left: 85%; }
  .graph { --label: 16px; }
}
@page { margin: 16mm; }
@media print {
  html { font-size: 13px; }
  body { max-width: none; padding: 0 .5rem; }
  figure, tr, aside, dl, ol { break-inside: avoid; }
  h2, summary { break-after: avoid; }
  .scroll { overflow: visible; }
}
"""
)
