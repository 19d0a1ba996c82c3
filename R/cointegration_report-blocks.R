# What a report is made of. A section is a list of blocks: paragraphs, equations, tables and
# figures. Their words are plain text until they are knitted.

# `findings` are the section's sentences for the summary, or a list of paragraphs of them.
report_section <- function(..., findings = NULL) {
  blocks <- lapply(list(...), function(x) if (is.null(x[["kind"]])) x else list(x))
  blocks <- Filter(Negate(is.null), unlist(blocks, recursive = FALSE))
  findings <- if (is.list(findings)) findings else list(findings)
  structure(blocks, class = "cointbma_report_section", findings = findings)
}

report_text <- function(..., kind = "text") {
  if (length(c(...)) > 0) list(kind = kind, text = paste(c(...), collapse = " "))
}

# `columns` is a named list of text.
report_table <- function(columns, caption, notes = NULL) {
  list(kind = "table", table = list2DF(as.list(columns)), caption = caption, notes = notes)
}

# The caption takes the place of the plot's own titles and notes. `height` is in inches.
report_figure <- function(plot, caption, height) {
  plot <- plot + ggplot2::labs(title = NULL, subtitle = NULL, caption = NULL)
  list(kind = "figure", plot = plot, caption = caption, height = min(height, 8))
}

# The height for `plot_facets()`.
panels_height <- function(count) {
  if (count <= 3) 1 + 1.2 * count else 0.8 + 1.3 * ceiling(count / ceiling(sqrt(count)))
}

numbered_sections <- function(sections) {
  counts <- c(table = 0, figure = 0)
  for (name in names(sections)) {
    for (i in seq_along(sections[[name]])) {
      kind <- sections[[name]][[i]]$kind
      if (kind %in% names(counts)) {
        counts[[kind]] <- counts[[kind]] + 1
        sections[[name]][[i]]$number <- counts[[kind]]
      }
    }
  }
  sections
}

block_caption <- function(block) {
  sprintf("%s %d: %s", capitalised(block$kind), block$number, block$caption)
}

#' @export
print.cointbma_report_section <- function(x, ...) {
  for (block in x) {
    writeLines(c(
      switch(block$kind,
        table = c(
          wrap_lines(block_caption(block)), wrapped_table_lines(block$table),
          wrap_lines(block$notes)
        ),
        figure = wrap_lines(block_caption(block)),
        wrap_lines(block$text)
      ),
      ""
    ))
  }
  invisible(x)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_report_section <- function(x, ...) {
  if (!knits_markdown()) {
    return(print(x))
  }
  knitr::asis_output(paste0("\n\n", vapply(x, block_markdown, ""), "\n\n", collapse = ""))
}

block_markdown <- function(block) {
  # LaTeX numbers its tables and figures itself.
  caption <- function() if (knitr::is_latex_output()) block$caption else block_caption(block)
  switch(block$kind,
    text = escape_markdown(block$text),
    markdown = block$text,
    heading = paste("##", escape_markdown(block$text)),
    # A long equation breaks before a sign.
    equation = paste0(
      "> ", gsub(" (?![+\u2013] )", "\u00a0", escape_markdown(block$text), perl = TRUE)
    ),
    table = table_markdown(block, caption()),
    figure = figure_markdown(block, caption())
  )
}

table_markdown <- function(block, caption) {
  if (knitr::pandoc_to("docx")) {
    return(word_table(block$table, caption, block$notes))
  }
  table <- markdown_table(block$table, caption)
  notes <- if (length(block$notes) > 0) {
    paste(c("*Note:*", escape_markdown(block$notes)), collapse = " ")
  }
  if (!knitr::is_latex_output()) {
    return(paste0(table, sprintf("::: {.note}\n%s\n:::", notes)))
  }
  # LaTeX would split even a short table over two pages.
  room <- sprintf("%.0f\\baselineskip", min(0.9 * nrow(block$table) + 7 + length(block$notes), 40))
  paste0(
    "```{=latex}\n\\par\\penalty0\\relax\\ifdim\\dimexpr\\pagegoal-\\pagetotal\\relax<", room,
    "\\newpage\\fi\n```", table,
    sprintf("`\\vspace{-1em}{\\footnotesize `{=latex}%s`\\par}\\medskip`{=latex}", notes)
  )
}

# In Word's own markup, because pandoc's tables are in the body's type, in which long words and
# intervals break, and are split over pages.
word_table <- function(table, caption, notes) {
  paragraph <- function(text, style, size) {
    text <- gsub(">", "&gt;", gsub("<", "&lt;", gsub("&", "&amp;", text)))
    sprintf(
      "<w:p><w:pPr>%1$s%2$s</w:pPr><w:r>%2$s<w:t>%3$s</w:t></w:r></w:p>",
      style, size, text
    )
  }
  small <- "<w:rPr><w:sz w:val='18'/></w:rPr>"
  rule <- function(sides) paste0("<w:", sides, " w:val='single' w:sz='6'/>", collapse = "")
  # Letters are wider than digits.
  widths <- round(9000 * prop.table(column_widths(table) + 3 * vapply(table, is_text, NA)))
  cells <- Map(function(column, name, width) {
    style <- sprintf(
      "<w:keepNext/><w:spacing w:before='20' w:after='20'/><w:jc w:val='%s'/>",
      if (is_text(column)) "left" else "right"
    )
    # Word may end a line after a hyphen, and so part a number from its sign.
    column <- if (is_text(column)) column else gsub("-", "\u2212", column, fixed = TRUE)
    heading <- sprintf("<w:tcBorders>%s</w:tcBorders><w:vAlign w:val='bottom'/>", rule("bottom"))
    sprintf(
      "<w:tc><w:tcPr><w:tcW w:w='%d' w:type='dxa'/>%s</w:tcPr>%s</w:tc>", width,
      c(heading, character(length(column))), paragraph(c(name, column), style, small)
    )
  }, table, names(table), widths)
  paste(collapse = "\n", c(
    "```{=openxml}", paragraph(caption, "<w:pStyle w:val='TableCaption'/>", ""),
    "<w:tbl><w:tblPr><w:tblStyle w:val='Table'/><w:tblW w:w='5000' w:type='pct'/>",
    sprintf("<w:tblBorders>%s</w:tblBorders></w:tblPr><w:tblGrid>", rule(c("top", "bottom"))),
    sprintf("<w:gridCol w:w='%d'/>", widths), "</w:tblGrid>",
    sprintf("<w:tr>%s</w:tr>", do.call(paste0, unname(cells))), "</w:tbl>",
    paragraph(
      paste(c(if (length(notes) > 0) "Note:", notes), collapse = " "),
      "<w:spacing w:before='60' w:after='180'/>", small
    ),
    "```"
  ))
}

# A chunk of its own gives each figure its own height.
figure_markdown <- function(block, caption) {
  if (knitr::is_latex_output()) {
    caption <- gsub("([#$%&_{}])", "\\\\\\1", gsub("[\\\\^~]", " ", caption))
  } else if (!knitr::is_html_output()) {
    caption <- escape_markdown(caption)
  }
  chunk <- sprintf(
    "```{r %s-%d, echo = FALSE, fig.height = %g, fig.cap = caption}\nplot\n```",
    knitr::opts_current$get("label"), block$number, block$height
  )
  scope <- list2env(list(plot = block$plot, caption = caption), parent = baseenv())
  knitr::knit_child(text = chunk, envir = scope, quiet = TRUE)
}

# "a, b and c"
in_words <- function(x, most = 20) {
  gsub("`", "", quoted(unname(x), most = most), fixed = TRUE)
}

# Trailing zeros stay, since they show the precision.
significant <- function(x, digits = 3) {
  x <- signif(x, digits)
  format_decimals(x, digits - 1 - floor(log10(ifelse(x == 0, 1, abs(x)))), digits)
}

# A probability in a sentence.
probability_words <- function(p) {
  ifelse(p >= 0.995, "above 0.99", ifelse(p < 0.005, "below 0.01", sprintf("%.2f", p)))
}

probability_cells <- function(p) {
  replace(sub("below ", "<", sub("above ", ">", probability_words(p))), is.na(p), "")
}

p_value_cells <- function(p) {
  replace(format_p_value(p, 3L), is.na(p), "")
}

decimal_cells <- function(x, decimals) {
  replace(sprintf("%.*f", decimals, x), is.na(x), "")
}
