# Objects of `urca::ca.jo()` as input. Their slots can be read without loading urca.

# The arguments `y`, `lags`, `deterministic`, `season` and `exog` that give the same model. `spec`
# does not matter: its two forms are one model, written in two ways.
ca_jo_arguments <- function(x) {
  if (!all(is.na(x@bp))) {
    fail(
      "`y` comes from `urca::cajolst()`, whose series have had a shift removed.",
      "Pass the series themselves. `cointbma()` allows for a shift with `breaks`."
    )
  }
  y <- x@x
  dropped <- attr(y, "na.action")
  kept <- setdiff(seq_len(nrow(y) + length(dropped)), dropped)
  if (any(diff(kept) > 1)) {
    fail(
      sprintf(
        "`ca.jo()` dropped row %d of its data for a missing value, and joined the rows around it.",
        kept[diff(kept) > 1][1] + 1L
      ),
      "Pass the series themselves, with the missing value as `NA`."
    )
  }
  attr(y, "na.action") <- NULL # nolint: object_name.
  list(
    y = y,
    lags = x@lag,
    deterministic = c(none = "const", const = "restricted_const", trend = "restricted_trend")[[
      x@ecdet
    ]],
    season = x@season,
    exog = x@dumvar
  )
}

# In the calling function, replaces `y`, and those of the other arguments that the user left out.
# They then no longer count as missing.
adopt_ca_jo <- function(x, frame = parent.frame()) {
  arguments <- ca_jo_arguments(x)
  is_missing <- function(name) name == "y" || eval(call("missing", as.name(name)), frame)
  list2env(arguments[vapply(names(arguments), is_missing, NA)], frame)
}
