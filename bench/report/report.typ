// The layout of a report. Strings from data.json are shown as they are and never evaluated.
#let data = json("data.json")
#let words = data.words

#let accent = rgb("#17456b")
#let muted = rgb("#505a64")
#let alarm = rgb("#a8221a")
#let caution = rgb("#855400")
#let tint = rgb("#eef2f6")
#let hairline = 0.4pt + rgb("#cdd4db")
#let rule = 0.7pt + accent

// Lets a word too long for its column break, instead of running over the next one.
#let plain(string, longest: 22) = {
  let breakable(found) = found.text.clusters().chunks(4).map(array.join).join("\u{200b}")
  string.replace(regex("[^\\s\\-/]{" + str(longest) + ",}"), breakable)
}
#let marks = upper(data.marks.join(" · ", default: ""))

#set document(title: words.report + " " + data.identifier, author: data.laboratory)
#set text(
  font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"),
  size: 10pt,
  lang: data.language,
  number-width: "tabular",
  ligatures: false,
  overhang: false,
)
#set par(leading: 0.5em, spacing: 0.7em)
#set block(spacing: 0.8em)
#set list(spacing: 0.6em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 19mm, bottom: 19mm),
  header: context {
    set text(size: 8.5pt, fill: muted)
    let first = here().page() == 1
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      align: bottom,
      if not first { block(height: 1.1em, clip: true, inset: (top: 0.2em), align(top, data.title)) },
      pad(bottom: 0.25em, text(fill: alarm, weight: "bold", tracking: 0.08em, size: 9.5pt, marks)),
    )
  },
  footer: context {
    set text(size: 8.5pt, fill: muted)
    line(length: 100%, stroke: hairline)
    v(-0.3em)
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      [#words.report #data.identifier],
      [#words.page #here().page() #words.of #counter(page).final().first()],
    )
  },
)
#show heading: set text(fill: accent)
#show heading.where(level: 1): it => block(
  above: 1.35em, below: 0.7em, sticky: true, width: 100%,
  stroke: (bottom: rule), inset: (bottom: 0.35em),
  text(size: 12.5pt, it.body),
)
#show heading.where(level: 2): it => block(
  above: 1.2em, below: 0.6em, sticky: true, text(size: 10.5pt, it.body),
)

#let caption(label, title) = text(size: 9pt)[#text(fill: accent, strong[#label.]) #plain(title)]

#let badge(outcome, word) = {
  let colour = (
    pass: rgb("#17663a"), fail: alarm, not-assessed: muted,
  ).at(outcome, default: caution)
  box(
    fill: colour.lighten(88%), radius: 2pt, inset: (x: 5pt), outset: (y: 2.6pt),
    text(fill: colour, weight: "bold", word),
  )
}

// Label and value, two to a line.
#let pairs(cells, columns) = {
  set text(size: 9.5pt)
  table(
    columns: columns,
    stroke: (x, y) => (bottom: if x != 2 { hairline }),
    inset: (x, y) => (y: 3.6pt, right: if x in (0, 3) { 5pt } else { 0pt }),
    ..cells.chunks(2).map(two => (two.at(0), [], two.at(1, default: ([], [])))).flatten()
      .map(table.cell.with(breakable: true)),
  )
}

#let facts(it) = {
  let label(name) = text(fill: muted, plain(name))
  if it.pairs.len() == 1 {
    let (name, value) = it.pairs.first()
    [#label(name)#h(1em)#plain(value, longest: 60)]
  } else {
    let wordy = it.pairs.map(pair => pair.first().len()).sum(default: 0) > 19 * it.pairs.len()
    let (left, right) = if wordy { (3fr, 2fr) } else { (3fr, 5fr) }
    pairs(
      it.pairs.map(((name, value)) => (label(name), plain(value))),
      (left, right, 6mm, left, right),
    )
  }
}

#let figures(it) = {
  set text(size: 9.5pt)
  if it.rows.any(row => row.last() != "") or it.rows.len() < 4 {
    table(
      columns: (4fr, 3fr, 5fr),
      stroke: (bottom: hairline, rest: none),
      inset: (y: 3.6pt, right: 6pt, left: 0pt),
      ..it.rows.map(((name, value, note)) => (
        plain(name), strong(plain(value)), text(fill: muted, size: 9pt, plain(note)),
      )).flatten(),
    )
  } else {
    pairs(
      it.rows.map(((name, value, _)) => (plain(name), strong(plain(value)))),
      (3fr, 2fr, 6mm, 3fr, 2fr),
    )
  }
}

#let verdicts(it) = {
  set text(size: 9.5pt)
  let (conclusion, outcome, word) = it.overall
  table(
    columns: (6fr, 4fr, 6fr, auto),
    align: horizon,
    stroke: (bottom: hairline, rest: none),
    inset: (x: 4pt, y: 4.6pt),
    table.header(..words.verdicts.map(name => table.cell(fill: tint, strong(name)))),
    ..for group in it.groups {
      if group.title != "" {
        (table.cell(colspan: 4, text(fill: accent, strong(plain(group.title)))),)
      }
      for (name, value, requirement, outcome, word) in group.rows {
        (plain(name), plain(value), plain(requirement), badge(outcome, word))
      }
    },
    table.hline(stroke: rule),
    table.cell(colspan: 3, strong(conclusion)), badge(outcome, word),
    table.hline(stroke: rule),
  )
}

#let tabulated(it) = {
  set text(size: 9pt)
  let columns = it.columns
  let prose = columns.any(column => column.wraps)
  let head(column) = table.cell(fill: tint, align: bottom + if column.number { right } else { left }, {
    strong(plain(column.label, longest: 18))
    if column.unit != "" [ #box[(#column.unit)]]
  })
  block(breakable: it.rows.len() > 8 or prose, above: 1.1em, below: 1em, {
    if it.label != "" { block(sticky: true, below: 0.55em, caption(it.label, it.title)) }
    table(
      columns: columns.map(column => column.width * 1fr * if column.wraps and columns.len() < 4 { 1.6 } else { 1 }),
      align: columns.map(column => if column.number { right } else { left }),
      stroke: (x, y) => (bottom: hairline, left: if columns.at(x).fold { rule }),
      inset: (x: 4pt, y: 3.2pt),
      table.header(..columns.map(head)),
      ..it.rows.flatten().map(cell => table.cell(breakable: cell.len() > 1500, plain(cell))),
    )
  })
}

#let plots(it) = block(breakable: false, above: 1.1em, below: 1.1em, grid(
  columns: (1fr,) * it.plots.len(),
  column-gutter: 4mm,
  row-gutter: 0.4em,
  ..it.plots.map(plot => caption(plot.label, plot.title)),
  ..it.plots.map(plot => image(plot.file, width: 100%, alt: plot.title)),
))

#let notice(it) = {
  let colour = if it.grave { alarm } else { caution }
  block(
    width: 100%, fill: colour.lighten(93%), stroke: (left: 2pt + colour), inset: (x: 7pt, y: 5.5pt),
    spacing: 0.6em,
    text(size: 9.5pt)[#text(fill: colour, strong[#it.title.]) #plain(it.text, longest: 60)],
  )
}

#let prose(it) = {
  set text(size: if it.small { 8.8pt } else { 9.5pt }, fill: if it.small { muted } else { black })
  let paragraphs = it.paragraphs.map(plain.with(longest: 60))
  if it.bullets { list(..paragraphs) } else { paragraphs.map(par).join() }
}

#let closing(it) = block(breakable: false, above: 1.4em, stroke: (top: rule), inset: (top: 0.8em), {
  set text(size: 8.8pt)
  grid(
    columns: (1fr, 56mm),
    column-gutter: 7mm,
    align: (top, bottom + center),
    {
      par(it.statements.join(" "))
      for (name, digest) in it.digests {
        par[#text(fill: muted, plain(name)) \ #text(font: "DejaVu Sans Mono", size: 7.4pt, digest)]
      }
    },
    {
      v(13mm)
      line(length: 100%, stroke: 0.5pt)
      text(fill: muted, words.authorised)
      if it.authorised_by != "" [\ #text(size: 9.5pt, plain(it.authorised_by))]
    },
  )
})

#grid(
  columns: (auto, 1fr, auto),
  column-gutter: (if data.logo { 5mm } else { 0mm }, 8mm),
  align: (horizon, horizon, horizon + right),
  if data.logo {
    context {
      let logo = image.with(read("logo", encoding: none))
      if measure(logo(height: 16mm)).width > 45mm { logo(width: 45mm) } else { logo(height: 16mm) }
    }
  },
  {
    text(size: if data.laboratory.len() > 70 { 11pt } else { 13pt }, fill: accent, strong(plain(data.laboratory)))
    if data.address != "" [\ #text(size: 9pt, fill: muted, plain(data.address))]
  },
  block(width: 62mm)[
    #text(size: 13pt, fill: accent, strong(words.report)) \
    #text(size: 9.5pt, plain(data.identifier)) \
    #text(size: 9pt, fill: muted, words.issued)
  ],
)
#line(length: 100%, stroke: 1.4pt + accent)
#block(above: 1.1em, below: 1.1em, text(
  size: if data.title.len() > 70 { 13pt } else { 17pt }, strong(plain(data.title)),
))

#let layouts = (
  section: it => heading(level: it.level, plain(it.title)),
  facts: facts,
  notice: notice,
  verdicts: verdicts,
  figures: figures,
  text: prose,
  plots: plots,
  table: tabulated,
  closing: closing,
)
#for it in data.blocks { layouts.at(it.kind)(it) }

// A float at the foot of the last line, so that the end mark never takes a page of its own.
#block(height: 0pt, above: 0pt, width: 100%, place(
  top + center, dy: 1.1em, text(size: 8.8pt, fill: muted)[— #words.end —],
))
