# Every error, warning and message leaves through these, as plain text: series names may hold
# braces or per cent signs, so the text is never used as a template.

# `cause` says what is wrong and `cure` what to do about it.
fail <- function(cause, cure = NULL, class = NULL) {
  stop(plain_condition(cause, cure, c(class, "cointbma_error", "error")))
}

warn <- function(cause, cure = NULL, class = NULL) {
  warning(plain_condition(cause, cure, c(class, "cointbma_warning", "warning")))
}

tell <- function(text) {
  message(plain_condition(paste0(text, "\n"), NULL, c("cointbma_message", "message")))
}

plain_condition <- function(cause, cure, class) {
  structure(
    list(message = paste(c(cause, cure), collapse = "\n"), call = NULL),
    class = c(class, "condition")
  )
}

# Names for a message: `a`, `b` and `c`.
quoted <- function(x, last = "and", most = 10) {
  x <- paste0("`", x, "`")
  if (length(x) > most) {
    x <- c(x[seq_len(most)], paste(length(x) - most, "more"))
  }
  and_list(x, last)
}

# Phrases as one: a, b and c.
and_list <- function(x, last = "and") {
  if (length(x) < 2) {
    return(x)
  }
  paste(paste(x[-length(x)], collapse = ", "), last, x[length(x)])
}

with_commas <- function(x) {
  format(x, big.mark = ",", scientific = FALSE, trim = TRUE)
}
