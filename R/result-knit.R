# Results as tables in R Markdown, under headings in words.

#' @exportS3Method knitr::knit_print
knit_print.cointbma_result <- function(x, digits = 3, rows = 60, ...) {
  if (!knits_markdown() || min(dim(x)) == 0) {
    return(print(x, digits = digits, rows = rows))
  }
  shown <- document_table(x, digits, rows)
  notes <- sub("print(x, rows = Inf)", "knitr::kable(x)", shown$notes, fixed = TRUE)
  knitr::asis_output(markdown_table(shown$table, shown$heading, notes))
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_johansen <- function(x, digits = 3, ...) {
  check_johansen(x, estimate = FALSE)
  if (!knits_markdown()) {
    return(print(x))
  }
  tables <- list(x$rank_tests, x$restriction_tests, if (isTRUE(x$rank > 0)) ml_relations(x, "beta"))
  knit_document(johansen_overview(x), johansen_verdict(x), tables = tables, digits = digits)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma <- function(x, digits = 3, ...) {
  check_fit(x)
  if (!knits_markdown()) {
    return(print(x))
  }
  rlang::exec(knit_document, !!!fit_document(x), digits = digits, rows = 12)
}

#' @exportS3Method knitr::knit_print
knit_print.cointbma_smooth_transition <- function(x, ...) {
  if (!knits_markdown()) {
    return(print(x))
  }
  text <- transition_overview(x)
  knit_document(text[1], text[-1], tables = x[c("threshold", "terms")], ...)
}

# Lines of an `overview`, a paragraph of `findings`, a list of failed checks, and then results.
knit_document <- function(overview, findings = NULL, alarms = NULL, tables = NULL, ...) {
  words <- function(text) escape_markdown(as.character(text), code = TRUE)
  knitr::asis_output(paste(collapse = "\n", c(
    "", "", sprintf("%s  ", words(overview)), "", paste(words(findings), collapse = " "), "",
    sprintf("* **A check failed.** %s", words(alarms)),
    lapply(Filter(Negate(is.null), tables), knitr::knit_print, ...)
  )))
}

# The arguments of `knit_document()` for a fit.
fit_document <- function(fit, checks = run_checks(fit)) {
  models <- model_features(fit)
  features <- shown_features(models)
  margins <- lapply(stats::setNames(nm = features), sum_probabilities, models = models)
  best <- utils::head(model_table(fit), 5)
  if (all(best$method == "exact")) {
    best$method <- best$error <- NULL
  }
  attr(best, "heading") <- if (nrow(models) > 5) "The five most probable models" else "The models"
  failed <- Filter(function(check) isFALSE(check$passed), checks)
  list(
    overview = c(describe_fit(fit), describe_set(fit, models)),
    findings = fit_findings(fit, models, margins, checks),
    alarms = vapply(failed, function(check) paste(check$detail, check$cure), ""),
    tables = c(lapply(features, model_probs, fit = fit), list(best))
  )
}

#' @rdname cointbma_result
#' @export
as.data.frame.cointbma_result <- function(x, ...) {
  # `kable()` is no generic: this conversion is all that it asks of an object.
  caller <- parent.frame()
  from_kable <- isNamespaceLoaded("knitr") && identical(sys.function(sys.parent()), knitr::kable)
  untouched <- quote(missing(digits) && missing(col.names) && missing(align))
  if (!from_kable || min(dim(x)) == 0) {
    return(NextMethod())
  }
  words <- if (caller$format %in% c("pipe", "simple")) escape_cells else one_line
  if (!eval(untouched, caller)) {
    table <- NextMethod()
    table[] <- lapply(table, function(column) if (is.character(column)) words(column) else column)
    return(stats::setNames(table, words(heading_words(names(table)))))
  }
  table <- document_table(x, 3, Inf)$table
  columns <- lapply(table, function(column) {
    # Numbers are aligned right.
    numbers <- text_number(column)
    is_plain <- !is_text(column) && !anyNA(numbers) && !any(grepl("e|[.]\\d{8}", column))
    if (is_plain) numbers else words(column)
  })
  list2DF(stats::setNames(columns, words(names(table))))
}

knits_markdown <- function() {
  isTRUE(knitr::opts_knit$get("out.format") == "markdown")
}

# As `shown_result()`, with a `heading`, all columns, and words for their names.
document_table <- function(x, digits, rows) {
  shown <- rlang::with_options(shown_result(x, digits, rows), width = 10000)
  table <- shown$table
  for (name in names(table)) {
    table[[name]][] <- value_words(table[[name]], name)
  }
  # Maximum likelihood gives one estimate, which fills both columns.
  is_point <- all(c("mean", "median") %in% names(table)) && identical(x[["mean"]], x[["median"]])
  if (is_point) {
    table$median <- NULL
  }
  for (name in intersect(names(table), names(Filter(is.logical, as.list(x))))) {
    answers <- c("TRUE" = "Yes", "FALSE" = "No")[trimws(table[[name]])]
    table[[name]][!is.na(answers)] <- answers[!is.na(answers)]
  }
  table <- table[vapply(table, function(column) any(nzchar(column)), NA)]
  # The other headings of a cross table are values, such as the names of series.
  own <- names(table) %in% names(x)
  words <- replace(names(table), own, heading_words(names(table)[own]))
  words[is_point & names(table) == "mean"] <- "Estimate"
  if (identical(attr(x, "by")[length(attr(x, "by"))], "deterministic")) {
    words[!own] <- case_label(words[!own])
  }
  if (inherits(x, "cointbma_model_probs") && "total" %in% words) {
    words <- sub("^total$", "Total", words)
    table[[1]][] <- sub("^prior$", column_words[["prior"]], sub("^total$", "Total", table[[1]]))
  }
  heading <- sub("( by .*deterministic)(?! terms)", "\\1 terms", attr(x, "heading"), perl = TRUE)
  text <- list(heading = heading, notes = shown$notes)
  for (name in names(x)) {
    spoken <- sprintf("\"%s\"", heading_words(name))
    text <- lapply(text, gsub, pattern = sprintf("`%s`", name), replacement = spoken, fixed = TRUE)
  }
  c(list(table = stats::setNames(table, words)), text)
}

heading_words <- function(names) {
  ifelse(names %in% names(column_words), column_words[names], capitalised(chartr("_", " ", names)))
}

# The columns whose names are not words already.
column_words <- c(
  prior = "Prior probability", posterior = "Posterior probability",
  inclusion = "Probability included", log_evidence = "Log marginal likelihood",
  error = "Numerical error", cumulative = "Cumulative probability",
  cumulative_error = "Its numerical error", deterministic = "Deterministic terms",
  deterministic_after = "Terms after the break", beta = "Restriction on the relations",
  break_at = "Observation before the break", break_time = "Date before the break",
  break_type = "Type of break", has_break = "Break", sd = "Standard deviation",
  lower = "Lower limit", upper = "Upper limit", ess = "Effective draws", rhat = "R-hat",
  p_asymptotic = "Asymptotic p-value", p_bootstrap = "Bootstrap p-value", p_value = "p-value",
  df = "Degrees of freedom", aic = "AIC", hq = "HQ", bic = "BIC", log_pic = "Log PIC",
  ml_estimate = "ML estimate", ml_lower = "ML lower limit", ml_upper = "ML upper limit",
  bayes_factor = "Bayes factor", log_bayes_factor = "Log Bayes factor", half_life = "Half-life",
  short_run = "Short-run tightness", rmse = "RMSE", crps = "CRPS", pit = "PIT", tre = "TRE",
  prior_sd = "Prior standard deviation", exogenous_mean = "Mean if exogenous",
  exogenous_sd = "Standard deviation if exogenous", f = "F statistic",
  critical = "Critical value at 5%", imaginary = "Imaginary part", real = "Real part",
  p_omitted = "p-value of the omitted instruments"
)

# The values of the column `name` in words, where they are the package's codes and not users' names.
value_words <- function(values, name) {
  if (startsWith(name, "deterministic")) {
    return(case_label(values))
  }
  words <- switch(name,
    test = test_words, measure = discovery_measures, method = method_words,
    sample = c(full = "Full sample", real_time = "Real time"),
    through = c(
      lags = "Lagged differences", relations = "Relations", both = "Both at once",
      either = "Either"
    )
  )
  known <- values %in% names(words)
  replace(values, known, capitalised(words[values[known]]))
}

test_words <- c(
  trace = "Trace", max_eigenvalue = "Maximum eigenvalue", beta = "Restriction on beta",
  exogeneity = "Restriction on alpha", both = "Both restrictions", nested = "Smaller model",
  stationarity = "Stationarity", exclusion = "Exclusion", weak_exogeneity = "Weak exogeneity",
  fluctuation = "Fluctuation", nyblom_sup = "Nyblom, supremum", nyblom_mean = "Nyblom, mean",
  portmanteau = "Portmanteau", lm = "LM", normality = "Normality", arch = "ARCH"
)

case_words <- c(
  none = "no deterministic terms", restricted_const = "a restricted constant",
  const = "an unrestricted constant", restricted_trend = "a restricted trend",
  trend = "an unrestricted trend"
)

case_label <- function(cases) {
  labels <- capitalised(sub("^an? ", "", replace(case_words, "none", "none")))
  ifelse(cases %in% names(case_words), labels[match(cases, names(case_words))], cases)
}

capitalised <- function(text) {
  paste0(toupper(substr(text, 1, 1)), substring(text, 2))
}

# A data frame of text, with its caption and the sentences below it, as one string.
markdown_table <- function(table, caption = NULL, notes = NULL) {
  lines <- knitr::kable(
    list2DF(lapply(table, function(column) escape_cells(trimws(column)))),
    format = "pipe", col.names = escape_cells(names(table)),
    align = ifelse(vapply(table, is_text, TRUE), "l", "r"),
    caption = if (length(caption) > 0) escape_markdown(caption, code = TRUE)
  )
  lines[grep("^[|][-:|]+$", lines)[1]] <- column_rule(table)
  notes <- paste(escape_markdown(notes, code = TRUE), collapse = " ")
  paste(c("", "", lines, "", notes, "", ""), collapse = "\n")
}

# In characters. Numbers and single words cannot wrap, and other text gets what is left of a page.
column_widths <- function(table) {
  whole <- vapply(table, function(column) max(text_width(column)), 0, USE.NAMES = FALSE)
  least <- unlist(use.names = FALSE, Map(function(column, name) {
    words <- unlist(strsplit(c(name, column), " ", fixed = TRUE))
    max(text_width(c(words, if (!is_text(column)) column)))
  }, table, names(table)))
  wanted <- pmax(whole - least, 0)
  left <- max(80 - sum(least + 3), 8)
  least + 3 + round(wanted * min(left / sum(wanted), 1))
}

# The line under the headings. Where a table fills the page, pandoc shares out the width by its
# dashes.
column_rule <- function(table) {
  widths <- column_widths(table)
  # Without widths, Word's readers may make all columns equally narrow.
  dashes <- strrep("-", widths * if (knitr::pandoc_to("docx")) ceiling(100 / sum(widths)) else 1)
  rules <- ifelse(vapply(table, is_text, TRUE), paste0(":", dashes), paste0(dashes, ":"))
  paste0("|", paste(rules, collapse = "|"), "|")
}

# With `code`, text between backticks stays code. R Markdown takes `\[` and `\(` for the start of a
# formula, so brackets and backslashes are written as entities.
escape_markdown <- function(text, code = FALSE) {
  replaced <- function(text, pattern, by) {
    gsub(paste0(if (code) "`[^`]*`(*SKIP)(*FAIL)|", pattern), by, text, perl = TRUE)
  }
  text <- replaced(one_line(text), "\\\\", "\001")
  text <- replaced(text, "([`*_{}<>$^~@#&]|-(?=-)|[.](?=[.]))", "\\\\\\1")
  entities <- c("\001" = "&#92;", "\\[" = "&#91;", "\\]" = "&#93;", "[|]" = "&#124;")
  for (pattern in names(entities)) {
    text <- replaced(text, pattern, entities[[pattern]])
  }
  text
}

# In a cell, quotation marks stay straight too. An interval is safe as it is.
escape_cells <- function(text) {
  escaped <- gsub("(['\"])", "\\\\\\1", escape_markdown(text))
  ifelse(grepl("^\\[[-+.e0-9]+, [-+.e0-9]+\\]$", text), text, escaped)
}
