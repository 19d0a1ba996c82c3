# The rank of matrices that users write, whatever the units of their rows and columns.

independent_columns <- function(x) {
  if (length(x) == 0) {
    return(integer())
  }
  unit_rows <- function(x) x / pmax(apply(abs(x), 1, max), .Machine$double.xmin)
  parts <- qr(unit_rows(t(unit_rows(t(x)))), tol = 1e-9)
  sort(parts$pivot[seq_len(parts$rank)])
}

matrix_rank <- function(x) {
  length(independent_columns(x))
}

# Both matrices must have full column rank.
same_span <- function(a, b) {
  identical(a, b) || (identical(dim(a), dim(b)) && matrix_rank(cbind(a, b)) == ncol(a))
}
