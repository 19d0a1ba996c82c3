#' A report on cointegration, as a document
#'
#' `write_report()` goes from a file or a table to an HTML, PDF or Word document in one call.
#' `cointegration_report()` runs the analysis alone, so that you can read its summary first, or
#' arrange its sections in a document of your own.
#'
#' @details
#' The report has a summary in plain sentences; the data; the checks of [model_checks()] and
#' [residual_tests()]; the probabilities of the rank, lags and deterministic terms beside the
#' classical tests; the relations as equations, with their half-lives; forecasts; responses to
#' shocks; the rank under other priors; and a note on method.
#'
#' The models are those of [cointbma()] under its default prior. The relations are shown for one
#' rank and for the deterministic terms that are most probable at that rank. Forecasts and
#' responses average over all models. Unless you chose that rank, the summary leaves the
#' relations out if another is more probable and its own probability is below 0.25.
#'
#' Missing values inside the sample cost the observations that need them; see [cointbma_input].
#'
#' To edit the document itself, start from `rmarkdown::draft("report.Rmd", "report", "cointbma")`,
#' whose parameters are the arguments below.
#'
#' Documents need the package rmarkdown and the program pandoc, which comes with RStudio. PDF also
#' needs XeLaTeX, which `tinytex::install_tinytex()` provides.
#'
#' @param data A string, the path of a file for [read_series()]; or the series in any form of
#'   [cointbma_input]; or a result of `cointegration_report()`.
#' @param series Character: the columns to use, in the order that identifies the shocks. `NULL` for
#'   all but the dates and `dummies`. Name them to say what the report should call them, as in
#'   `c(Output = "GDPC1")`; the other arguments then take either name.
#' @param log `TRUE`, `FALSE` or character: whether to take logarithms of all series, or of which.
#'   Forecasts are still given in the original units. If at most 1% of a series' values are zero or
#'   negative, they are treated as missing, and the report says so.
#' @param dummies Character: columns of `data` that hold dummies; dates, such as `"2020Q2"`, that
#'   each get an impulse dummy; and text such as `"from 2008Q4"` for a step dummy. In forecasts, a
#'   dummy whose last two values are equal keeps that value, and any other is zero.
#' @param normalize Character: the series to solve the relations for. At rank \eqn{r} the first
#'   \eqn{r} are used. Any others are the first series with enough weight in the relations.
#' @param theory Character, or a list of one-sided formulas: the combinations that theory says are
#'   stationary, such as `c("Consumption ratio" = "consumption - gdp")`. They are written in the
#'   names of the series, after any logarithms; see [beta_known()]. Each is weighed against the
#'   unrestricted relations at the rank shown, and so are all together if that rank allows it.
#' @param rank A whole number: the rank at which to show the relations. `NULL` for the most probable
#'   one that has both a relation and a common trend.
#' @param max_lags A whole number: the largest order of the VAR in levels.
#' @param season `"auto"`, a whole number or `NULL`: seasonal dummies, as in [cointbma()].
#' @param horizon A whole number: how many periods ahead to forecast and to trace responses.
#' @param bootstrap A whole number: the samples behind each bootstrap test, or 0 for none.
#' @inheritParams cointbma
#' @return `cointegration_report()`: a list of class `cointbma_report`. It holds the `fit`, and the
#'   sections `summary`, `data`, `checks`, `models`, `relations`, `forecasts`, `responses`,
#'   `sensitivity` and `method`. A section that an R Markdown chunk prints becomes text, tables and
#'   figures. At the console, the report prints its summary, and a section its text and tables.
#'
#'   `write_report()`: `file`, invisibly.
#' @examples
#' rates <- ts.intersect(
#'   tbill = us_macro[, "tbill"], inflation = 400 * diff(log(us_macro[, "cpi"])),
#'   unemployment = us_macro[, "unemployment"]
#' )
#' report <- cointegration_report(rates, theory = "tbill - inflation", bootstrap = 99)
#' report
#' report$relations
#' \dontrun{
#' write_report(report, "report.html")
#' write_report("accounts.xlsx", "report.pdf", log = TRUE, dummies = "2020Q2")
#' }
#' @export
cointegration_report <- function(data, series = NULL, log = FALSE, dummies = NULL, normalize = NULL,
                                 theory = NULL, rank = NULL, max_lags = 4, season = "auto",
                                 horizon = 12, bootstrap = 499, seed = 1, threads = NULL,
                                 time = NULL) {
  if (inherits(data, "cointbma_report")) {
    return(data)
  }
  study <- report_data(data, series, log, dummies, time)
  study$horizon <- check_count(horizon, 1, limits$horizon)
  study$bootstrap <- check_count(bootstrap, 0, 1e5)
  study$threads <- threads
  study$theory <- check_theory(theory, study)
  if (!is.null(normalize)) {
    study$normalize <- check_choices(report_names(normalize, study), study$series)
  }
  lags <- seq_len(check_count(max_lags, 1, limits$lags))
  study$fit <- cointbma(
    study$table, lags = lags, season = season, exog = study$exog, seed = seed, threads = threads,
    progress = FALSE
  )
  study$unit <- period_unit(study$fit$data$time)
  study$rank <- report_rank(study$fit, rank)
  study$is_own_rank <- !is.null(rank)
  study$checks <- report_checks(study$fit)
  # The later steps would repeat what the fit has said.
  sections <- suppressMessages(classes = "cointbma_message", list(
    data = data_section(study), checks = checks_section(study), models = models_section(study),
    relations = relations_section(study), forecasts = forecasts_section(study),
    responses = responses_section(study), sensitivity = sensitivity_section(study),
    method = method_section(study)
  ))
  # A failed check qualifies every result, so it comes before them.
  order <- c("models", "relations", "forecasts", "sensitivity")
  order <- c("data", if (all(study$checks$passed)) c(order, "checks") else c("checks", order))
  findings <- unlist(lapply(unname(sections[order]), attr, "findings"), recursive = FALSE)
  summary <- do.call(report_section, lapply(Filter(length, findings), report_text))
  sections <- numbered_sections(c(list(summary = summary), sections))
  structure(c(list(fit = study$fit), sections), class = "cointbma_report")
}

#' @rdname cointegration_report
#' @param file Character: the paths of the documents to write, which end in `.html`, `.pdf` or
#'   `.docx`. A file that exists is replaced.
#' @param ... For `write_report()`, the arguments of `cointegration_report()`.
#' @param title,author Strings: the document's title, and its author or `NULL`.
#' @export
write_report <- function(data, file, ..., title = "Cointegration report", author = NULL) {
  formats <- report_formats(if (!missing(file)) file)
  check_string(title)
  if (!is.null(author)) check_string(author)
  known <- names(formals(cointegration_report))[-1]
  known <- if (!inherits(data, "cointbma_report")) c(known, "")
  unknown <- setdiff(rlang::names2(list(...)), known)
  if (length(unknown) > 0) {
    fail(
      sprintf("`write_report()` cannot use the argument %s.", quoted(unknown)),
      "It takes those of `cointegration_report()`, unless `data` is already a report."
    )
  }
  report <- cointegration_report(data, ...)
  folder <- tempfile("report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  source <- rmarkdown::draft(file.path(folder, "report.Rmd"), "report", "cointbma", edit = FALSE)
  # The title stands between single quotes in the document's header.
  header <- function(text) gsub("'", "''", escape_markdown(text), fixed = TRUE)
  for (i in seq_along(file)) {
    written <- rmarkdown::render(
      source, formats[i], quiet = TRUE, envir = new.env(parent = globalenv()),
      params = list(data = report, title = header(title), author = header(author %||% ""))
    )
    if (!suppressWarnings(file.copy(written, file[i], overwrite = TRUE))) {
      fail(sprintf("Cannot write \"%s\".", file[i]), "Close it if another program has it open.")
    }
  }
  invisible(file)
}

# rmarkdown's name for the format of each file. What would fail later is refused before the work.
report_formats <- function(file) {
  known <- c(html = "html_document", pdf = "pdf_document", docx = "word_document")
  formats <- if (is.character(file)) unname(known[tolower(sub("^.*[.]|^[^.]*$", "", file))])
  if (length(formats) == 0 || anyNA(formats)) {
    fail(sprintf("`file` must be paths that end in .html, .pdf or .docx, not %s.", describe(file)))
  }
  absent <- dirname(file)[!dir.exists(dirname(file))]
  if (length(absent) > 0) {
    fail(sprintf("There is no folder \"%s\".", absent[1]), "Create it, or choose another `file`.")
  }
  if (!requireNamespace("rmarkdown", quietly = TRUE) || !rmarkdown::pandoc_available()) {
    fail("Writing a report needs the package rmarkdown and the program pandoc.", "Install them.")
  }
  if ("pdf_document" %in% formats && !nzchar(Sys.which("xelatex"))) {
    fail(
      "A PDF report needs the program XeLaTeX, which is not on the search path.",
      "Install it with `tinytex::install_tinytex()`, or write a .html or .docx file."
    )
  }
  formats
}

#' @export
print.cointbma_report <- function(x, ...) {
  print(x$summary)
  writeLines(wrap_lines("`write_report()` writes the whole report as HTML, PDF or Word."))
  invisible(x)
}

# NULL for one series, which has no relations.
report_rank <- function(fit, rank) {
  n <- ncol(fit$data$y)
  if (n == 1) {
    return(NULL)
  }
  if (!is.null(rank)) {
    return(check_count(rank, 1, n - 1))
  }
  inner <- fit$models$rank %in% seq_len(n - 1)
  most_probable(with_posterior(take_rows(fit$models, inner)), "rank")
}

# The study's models again, without draws, and with some arguments of `cointbma()` changed.
report_refit <- function(study, ...) {
  fit <- study$fit
  arguments <- list(
    y = study$table, lags = unique(fit$models$lags), season = fit$data$season, exog = study$exog,
    draws = 0, seed = fit$seed, threads = study$threads, progress = FALSE
  )
  arguments[names(list(...))] <- list(...)
  do.call(cointbma, arguments)
}
