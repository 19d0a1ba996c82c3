#' Fit again with changes
#'
#' Repeats the call of [cointbma()] or [johansen()] that made an object, with some arguments
#' changed. The object holds the values of its arguments, so this also works after [readRDS()], and
#' whatever has happened to the variables in the original call.
#'
#' @details
#' The seed stays the same unless you give another. Conditions from [subset.cointbma()] are not
#' carried over. To forecast from later observations without fitting again, see `newdata` in
#' [predict.cointbma()].
#'
#' @param object A fit from [cointbma()], or a result of [johansen()].
#' @param ... Named arguments of [cointbma()] or [johansen()], which replace the original ones.
#' @return An object of the same class.
#' @examples
#' y <- log(us_macro[, c("consumption", "gdp")])
#' fit <- cointbma(window(y, end = 1999.75), lags = 1:2, draws = 0)
#' model_probs(update(fit, y = y, lags = 1:4))
#' update(johansen(y, bootstrap = 0), rank = 1)
#' @importFrom stats update
#' @export
update.cointbma <- function(object, ...) {
  check_fit(object)
  if (length(object$conditions) > 0) {
    tell(sprintf("The new fit is not conditional on %s.", quoted(object$conditions)))
  }
  call_again("cointbma", object, object$seed, list(...))
}

#' @rdname update.cointbma
#' @export
update.cointbma_johansen <- function(object, ...) {
  check_johansen(object, estimate = FALSE)
  call_again("johansen", object, object$bootstrap$seed, list(...))
}

# The values of the arguments that the calling function was given, as far as they affect its result.
supplied_arguments <- function(frame = parent.frame(), maker = sys.function(sys.parent())) {
  names <- setdiff(names(formals(maker)), c("seed", "threads", "progress"))
  mget(Filter(function(name) !eval(call("missing", as.name(name)), frame), names), frame)
}

call_again <- function(maker, object, seed, changes) {
  if (is.null(object[["arguments"]])) {
    fail(
      "This object does not hold the arguments that made it, so it cannot be updated.",
      sprintf("Call `%s()` again. An earlier version of the package did not store them.", maker)
    )
  }
  names <- rlang::names2(changes)
  do.call(check_no_dots, changes[!names %in% names(formals(maker))], quote = TRUE)
  arguments <- c(object$arguments, list(seed = seed))
  if (inherits(changes[["y"]], "ca.jo")) {
    arguments[names(ca_jo_arguments(changes$y))] <- NULL
  }
  arguments[names] <- changes
  # Passing names keeps the data out of error messages and tracebacks.
  eval(as.call(c(as.name(maker), sapply(names(arguments), as.name))), arguments, topenv())
}
