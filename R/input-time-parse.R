# Dates written as text. Nothing here depends on the locale: month names are English.

# Reads years, halves, quarters, months or Stata's weeks, if all of `text` is written in one way.
# Returns the periods since the start of year 0 and their frequency, or NULL. In "1959:1" the
# frequency is `frequency` if that is known, and otherwise the highest period seen.
parse_periods <- function(text, frequency = NA) {
  # Stata writes "2020w5" and has 52 weeks in every year. ISO's "2020-W05" is read as a day.
  text <- number_months(toupper(sub("^(\\d{4})w", "\\1 STATA ", text)))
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
  list(pattern = "(?<part>\\d\\d)[-/.](?<year>\\d{4})", frequency = 12),
  list(pattern = "(?<year>\\d{4}) STATA (?<part>\\d\\d?)", frequency = 52),
  list(pattern = "(?<year>\\d{1,4})[-:/._ ]*[HS](?<part>\\d)", frequency = 2),
  list(pattern = "(?<year>\\d{1,4}):(?<part>\\d{1,3})"),
  list(pattern = "(?<year>\\d{4})[-/](?<part>\\d\\d?)"),
  list(pattern = "(?<part>\\d\\d?)/(?<year>\\d{4})"),
  # The World Bank writes "YR1959" and "1959 [YR1959]", and the BLS calls a year's period "A01".
  list(pattern = "(?:YR)?(?<year>\\d{4})(?: \\[YR\\d{4}\\]| ?A0?1)?", frequency = 1)
)

# The distinct ways to read all of `text` as days: a list of none, one or two Date vectors.
parse_days <- function(text) {
  text <- day_text(text)
  weeks <- match_all(week_layout, text)
  if (!is.null(weeks)) {
    return(iso_mondays(as.numeric(weeks[, "year"]), as.numeric(weeks[, "week"])))
  }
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

week_layout <- "(?<year>\\d{4})[- ]?W(?<week>\\d\\d?)(?:-[1-7])?"

short_year_layout <- "^(\\d\\d?[-/.]\\d\\d?[-/.]|(\\d\\d?[- ])?[A-Za-z]{3}[- ]|Q\\d[- ]?)\\d\\d$"

clock_layout <- paste0(
  "(?<hour>\\d\\d?):(?<minute>\\d\\d)(?::(?<second>\\d\\d(?:[.]\\d+)?))? ?(?<half>[AP]M)?",
  " ?(?:[A-Z]{1,5})?(?:(?<hours>[-+]\\d\\d):?(?<minutes>\\d\\d)?)?"
)

day_text <- function(text) {
  number_months(sub(paste0("[T, ]+", clock_layout, "$"), "", toupper(text), perl = TRUE))
}

# Week 1 holds 4 January, and a week belongs to the year of its Thursday.
iso_mondays <- function(year, week) {
  fourth <- month_date(12 * year, 4)
  mondays <- fourth - (as.numeric(fourth) + 3) %% 7 + 7 * (week - 1)
  if (all(month_number(mondays + 3) %/% 12 == year)) list(mondays) else list()
}

# The seconds from midnight, in UTC if an offset is given. A date with no time is at midnight.
parse_clock <- function(text) {
  timed <- grepl(":", text, fixed = TRUE)
  parts <- if (any(timed)) match_all(paste0(".*?[T, ]", clock_layout), toupper(text[timed]))
  if (is.null(parts)) {
    return(0)
  }
  part <- function(name) replace(text_number(parts[, name]), parts[, name] == "", 0)
  half <- parts[, "half"]
  hour <- ifelse(half == "", part("hour"), part("hour") %% 12 + 12 * (half == "PM"))
  offset <- 60 * part("hours") + ifelse(startsWith(parts[, "hours"], "-"), -1, 1) * part("minutes")
  replace(numeric(length(text)), timed, 60 * (60 * hour + part("minute") - offset) + part("second"))
}

is_clock <- function(column) {
  text <- if (is_textual(column)) toupper(stats::na.omit(trimmed_text(column)))
  length(text) > 0 && !is.null(match_all(clock_layout, text))
}

# For each text, whether it has the shape of a date. Plain numbers count only with `numbers`.
looks_like_date <- function(text, numbers = TRUE) {
  text <- trimmed_text(text)
  days <- day_text(sub("^(\\d{4})w", "\\1W", text))
  layouts <- c(vapply(period_layouts, `[[`, "", "pattern"), day_layouts, week_layout)
  pattern <- sprintf("^(%s)$", paste(gsub("[?]<\\w+>", "?:", layouts), collapse = "|"))
  dated <- grepl(pattern, days, perl = TRUE) | grepl(short_year_layout, text)
  if (numbers) dated else dated & is.na(text_number(text))
}

# 3 from 3, "Q3", "M03", "III" or "March".
part_number <- function(column) {
  if (!is_textual(column)) {
    return(if (is_plain_number(column)) as.double(column) else NA)
  }
  text <- toupper(trimmed_text(column))
  number <- text_number(sub("^[AHMQSW]", "", number_months(text)))
  ifelse(is.na(number), match(text, c("I", "II", "III", "IV")), number)
}

# Text such as "Q3", "M03" or "March".
is_part_text <- function(column) {
  if (!is_textual(column)) {
    return(FALSE)
  }
  grepl("^[HMQ]\\d\\d?$|^[AS]0\\d$", number_months(toupper(trimmed_text(column))))
}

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
