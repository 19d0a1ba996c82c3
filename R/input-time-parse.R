# Dates written as text. Nothing here depends on the locale: month names are English.

# Reads years, halves, quarters or months, if all of `text` is written in one of these ways.
# Returns the periods since the start of year 0 and their frequency, or NULL. In "1959:1" the
# frequency is `frequency` if that is known, and otherwise the highest period seen.
parse_periods <- function(text, frequency = NA) {
  text <- number_months(toupper(text))
  for (layout in period_layouts) {
    parts <- match_all(layout$pattern, text)
    if (is.null(parts)) {
      next
    }
    year <- as.numeric(parts[, "year"])
    part <- if ("part" %in% colnames(parts)) as.numeric(parts[, "part"]) else 1
    per_year <- layout$frequency %||% if (is.na(frequency)) max(part) else frequency
    if (all(part >= 1 & part <= per_year)) {
      return(list(number = year * per_year + part - 1, frequency = per_year))
    }
  }
  NULL
}

period_layouts <- list(
  list(pattern = "(?<year>\\d{1,4})[-:/._ ]*Q0?(?<part>\\d)", frequency = 4),
  list(pattern = "Q(?<part>\\d)[-:/._ ]*(?<year>\\d{4})", frequency = 4),
  list(pattern = "(?<part>\\d)Q[-/ ]*(?<year>\\d{4})", frequency = 4),
  list(pattern = "(?<year>\\d{1,4})[-:/._ ]*M(?<part>\\d\\d?)", frequency = 12),
  list(pattern = "M(?<part>\\d\\d)[-/., ]*(?<year>\\d{4})", frequency = 12),
  list(pattern = "(?<year>\\d{4})[-/](?<part>\\d\\d)", frequency = 12),
  list(pattern = "(?<part>\\d\\d)[-/](?<year>\\d{4})", frequency = 12),
  list(pattern = "(?<year>\\d{1,4})[-:/._ ]*[HS](?<part>\\d)", frequency = 2),
  list(pattern = "(?<year>\\d{1,4}):(?<part>\\d{1,3})"),
  list(pattern = "(?<year>\\d{4})[-/](?<part>\\d\\d?)"),
  list(pattern = "(?<part>\\d\\d?)/(?<year>\\d{4})"),
  list(pattern = "(?<year>\\d{4})", frequency = 1)
)

# The distinct ways to read all of `text` as days: a list of none, one or two Date vectors.
parse_days <- function(text) {
  text <- number_months(sub("[T ]+\\d\\d?:\\d\\d.*$", "", toupper(text), perl = TRUE))
  readings <- lapply(day_layouts, function(layout) {
    parts <- match_all(layout, text)
    if (!is.null(parts)) {
      as.Date(paste(parts[, "year"], parts[, "month"], parts[, "day"]), "%Y %m %d")
    }
  })
  unique(Filter(function(dates) !is.null(dates) && !anyNA(dates), readings))
}

day_layouts <- c(
  "(?<year>\\d{4})[-/. ]+M?(?<month>\\d\\d?)[-/. ]+(?<day>\\d\\d?)",
  "(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)",
  "M?(?<month>\\d\\d?)[-/ ]+(?<day>\\d\\d?)[-/, ]+(?<year>\\d{4})",
  "(?<day>\\d\\d?)[-/. ]+M?(?<month>\\d\\d?)[-/., ]+(?<year>\\d{4})",
  "(?<day>\\d\\d?)M(?<month>\\d\\d)(?<year>\\d{4})"
)

# "MARCH" and "MAR" become "M03".
number_months <- function(text) {
  if (any(grepl("[A-Z]{3}", text, perl = TRUE))) {
    names <- toupper(paste(month.name, month.abb, sep = "|"))
    names[9] <- "SEPTEMBER|SEPT|SEP"
    for (month in 1:12) {
      text <- sub(sprintf("(%s)\\.?", names[month]), sprintf("M%02d", month), text, perl = TRUE)
    }
  }
  text
}

# A matrix of the named groups in `pattern`, or NULL unless it matches the whole of every `text`.
match_all <- function(pattern, text) {
  pattern <- paste0("^", pattern, "$")
  if (!grepl(pattern, text[1], perl = TRUE)) {
    return(NULL)
  }
  found <- regexpr(pattern, text, perl = TRUE)
  if (any(found < 0)) {
    return(NULL)
  }
  start <- attr(found, "capture.start")
  groups <- substring(text, start, start + attr(found, "capture.length") - 1)
  matrix(groups, length(text), dimnames = list(NULL, attr(found, "capture.names")))
}
