// Every string comes from the JSON, and Typst never reads a string as markup.
#let data = json(bytes(sys.inputs.layout))
#let navy = rgb("0b3f70")
#let quiet(body) = text(size: 7.3pt, fill: luma(80), body)
// Keeps each percentage on one line. A show rule would fail on a paragraph with hundreds of them.
#let prose(words) = {
  let at = 0
  for found in words.matches(regex("\S{0,16}\d %")) {
    [#words.slice(at, found.start)#box(found.text)]
    at = found.end
  }
  [#words.slice(at)]
}

#set document(title: data.title, date: none)
#set text(font: ("DejaVu Sans", ..data.fonts), size: 8.3pt, lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 1.1em)
#set block(spacing: 1.1em)
#set page(
  paper: "a4",
  margin: (x: 16mm, y: 18mm),
  header: [#quiet(data.header) #h(1fr) #if data.stamp != "" { box(stroke: 1pt, inset: 3pt, baseline: 3pt, strong(data.stamp)) }],
  footer: context quiet[#data.footer #h(1fr) Page #counter(page).display() of #counter(page).final().first()],
)
#show heading: it => block(
  width: 100%, above: 1.5em, below: 0.8em, sticky: true, stroke: (bottom: 0.6pt + navy), inset: (bottom: 3pt),
  text(size: 11pt, fill: navy, it.body),
)

#let lists(it) = for (title, items) in it.lists {
  let entries = list(spacing: 0.6em, tight: false, ..items.map(prose))
  block(above: 0.95em, if title == "" { entries } else { grid(columns: (19mm, 1fr), strong(title), entries) })
}

// A fail has a black band, and whatever is not settled a dashed frame, so that a photocopy tells them apart.
#let verdict(it) = {
  let fails = it.verdict.ends-with("fail")
  let dash = if it.verdict in ("", "pass", "fail") { none } else { "dashed" }
  let ground = if fails { black } else if it.verdict == "not assessable" { luma(215) } else { rgb("eef3f8") }
  block(width: 100%, stroke: (paint: if fails { black } else { navy }, thickness: 1.5pt, dash: dash), inset: 2.5pt, {
    let words = text(size: 13pt, fill: if fails { white } else { black }, strong[#it.sign #it.lead])
    block(width: 100%, fill: ground, inset: 6pt, below: 0pt, sticky: true, words)
    block(inset: 6pt, above: 0pt, text(size: 9pt)[#prose(it.text)#lists(it)])
  })
}

#let note(it, sticky) = {
  let words = if it.lead == "" { prose(it.text) } else [*#it.lead.* #prose(it.text)]
  let words = [#words#lists(it)]
  let boxed = block.with(width: 100%, inset: (x: 6pt, y: 4.5pt), breakable: it.text.len() > 1500, spacing: 0.6em)
  if it.tone == "verdict" {
    verdict(it)
  } else if it.tone == "warning" {
    boxed(stroke: (left: 3pt + rgb("b45309")), fill: rgb("fdf5ea"), words)
  } else if it.tone == "info" {
    boxed(stroke: (left: 1pt + luma(130)), words)
  } else if it.tone == "equation" {
    pad(left: 2em, text(font: "DejaVu Serif", words))
  } else { block(sticky: sticky, words) }
}

#let tabled(it) = block(breakable: it.rows.len() > 12, above: 1.3em, {
  block(sticky: true, below: 0.5em, strong(it.title))
  set text(size: if it.columns.len() > 6 { 6.9pt } else { 7.6pt })
  let cells(columns) = table(
    columns: columns,
    align: (x, y) => (if it.columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (x, y) => (bottom: 0.4pt + luma(205)),
    fill: (x, y) => if y == 0 { rgb("e9eef4") },
    inset: (x, y) => (left: if x > 0 and not it.columns.at(x).numeric { 10pt } else { 4pt }, right: 4pt, y: 3pt),
    table.header(..it.columns.map(column => [*#column.heading*#if column.unit != "" [\ #column.unit]])),
    ..it.rows.flatten(),
  )
  // A table that fits is spread over the width, each column in proportion to what it needs.
  layout(size => {
    let widths = it.columns.enumerate().map(((x, column)) => (if column.numeric { 9pt } else { 15pt }) + calc.max(
      ..column.heading.split(" ").map(word => measure(strong(word)).width),
      measure(strong(column.heading)).width / 1.7,
      measure(column.unit).width,
      ..it.rows.map(row => row.at(x)).sorted(key: cell => -cell.len()).slice(0, calc.min(3, it.rows.len()))
        .map(cell => measure(cell).width),
    ))
    let cap = size.width
    while widths.map(width => calc.min(width, cap)).sum() > size.width { cap *= 0.97 }
    cells(widths.map(width => calc.min(width, cap) / 1pt * 1fr))
  })
  if it.note != "" { block(above: 0.6em, quiet(prose(it.note))) }
})

#let charts(it) = block(breakable: false, above: 1.2em, grid(
  columns: (1fr,) * it.abreast,
  column-gutter: 3mm,
  ..it.charts.map(chart => {
    // Its width is fixed, so that it shrinks with a page that is set smaller.
    align(center, image(bytes(chart.svg), format: "svg", width: 181mm / it.abreast - 3mm, alt: chart.title))
    block(above: 0.5em, quiet[#text(fill: black)[*Figure #chart.number. #chart.title.*] #prose(chart.note)])
  }),
))

#let title = [
  #text(size: 15pt, strong(data.title))
  #if data.subtitle != "" { block(above: 0.8em, text(size: 9.5pt, data.subtitle)) }
]

#let facts(it) = block(sticky: true, grid(
  columns: (auto, 1fr, auto, 1fr), column-gutter: 8pt, row-gutter: 5pt,
  ..it.pairs.map(((label, words)) => (text(fill: luma(80), label), words)).flatten(),
))

#let signatures(it) = block(breakable: false, sticky: true, above: 2em, grid(
  columns: (1fr, 1fr), column-gutter: 12mm, row-gutter: (12mm, 0pt),
  ..it.pairs.map(((label, name)) => [*#label* #name]),
  ..it.pairs.map(_ => block(width: 100%, stroke: (top: 0.5pt), inset: (top: 3pt), quiet[Signature and date])),
))

#let chapter(section) = {
  if section.title != "" { heading(section.title) }
  for (index, it) in section.blocks.enumerate() {
    if it.kind == "note" {
      // A note stays with the table, figure or signatures that it leads up to.
      note(it, section.blocks.slice(index).any(later => later.kind != "note") and it.text.len() < 1500)
    } else {
      (table: tabled, charts: charts, facts: facts, signatures: signatures).at(it.kind)(it)
    }
  }
}

// Set a little smaller what would just spill over. What is far too long runs on, since it must stay legible.
#let on-one-page(body) = layout(size => {
  let fits(share) = measure(block(width: size.width / share, body)).height * share <= size.height - 4pt
  let share = (1, 0.94, 0.88, 0.82, 0.76).find(fits)
  if share == 1 or share == none { body } else {
    scale(share * 100%, origin: top + left, reflow: true, block(width: size.width / share, breakable: false, body))
  }
})

#for (place, section) in data.sections.enumerate() {
  if section.new_page { pagebreak(weak: true) }
  let body = [#if place == 0 { title }#chapter(section)]
  if section.one_page { on-one-page(body) } else { body }
}
