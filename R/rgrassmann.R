#' Random spaces on the Grassmann manifold
#'
#' Draws and densities of the uniform and the matrix angular central Gaussian distributions over
#' the spaces of one dimension. They are the priors for the cointegrating space in Strachan and van
#' Dijk (2004).
#'
#' An angular Gaussian space is the span of `rank` independent normal vectors with mean zero and
#' covariance \eqn{\Omega}. With an orthonormal basis \eqn{\beta} of \eqn{n} rows and \eqn{r}
#' columns, its density relative to the uniform distribution is
#' \deqn{|\Omega|^{-r/2} |\beta' \Omega^{-1} \beta|^{-n/2}.}{
#' |Omega|^(-r/2) |beta' Omega^-1 beta|^(-n/2).}
#' Multiplying \eqn{\Omega} by a number changes nothing, and the identity gives the uniform
#' distribution.
#'
#' To centre the distribution on the span of an orthonormal \eqn{H}, as in Appendix III of the
#' paper, take \eqn{\Omega = HH' + \tau^2 (I - HH')}{Omega = HH' + tau^2 (I - HH')} with a small
#' \eqn{\tau}. Two misprints in the paper are corrected: its density (16) has \eqn{\tau} for
#' \eqn{\tau^2} in this matrix, and its volume (12) has twice the right power of \eqn{\pi}.
#'
#' @param draws A whole number: how many spaces to draw.
#' @param size A whole number: the length of the vectors, such as the number of series.
#' @param rank A whole number from 1 to `size`: the dimension of each space.
#' @param covariance A positive definite matrix with `size` rows, or `NULL` for the uniform
#'   distribution. Its row names name the rows of the draws, and are matched with those of `x`.
#' @param seed A whole number, or `NULL` to take one from R's generator.
#' @param x A numeric matrix whose columns are any basis of a space, a vector for a line, or an
#'   array of such matrices with the draws in its third dimension.
#' @param measure A string. With `"uniform"` the density is relative to the uniform distribution,
#'   whose own density is then 1. With `"volume"` it is relative to the invariant measure of James
#'   (1954), so the uniform density is one over the manifold's volume.
#' @param log `TRUE` or `FALSE`: whether to return the logarithm of the density.
#' @return `rgrassmann()` returns a `size` by `rank` by `draws` array. Each of its matrices is an
#'   orthonormal basis, oriented uniformly within its space. `dgrassmann()` returns a number for
#'   each space.
#' @references
#' Chikuse, Y. (1990). The matrix angular central Gaussian distribution. *Journal of Multivariate
#' Analysis* 33, 265-274.
#'
#' Strachan, R. W. and van Dijk, H. K. (2004). Valuing structure, model uncertainty and model
#' averaging in vector autoregressive processes. Econometric Institute Report EI 2004-23.
#' @seealso [space_distance()].
#' @examples
#' # A uniform line implies a Cauchy coefficient once it is normalised.
#' lines <- rgrassmann(2000, size = 2, rank = 1, seed = 1)
#' quantile(lines[2, 1, ] / lines[1, 1, ], c(0.25, 0.5, 0.75))
#'
#' # Lines near (1, -1, 0)
#' centre <- tcrossprod(c(1, -1, 0)) / 2
#' near <- centre + 0.1^2 * (diag(3) - centre)
#' rgrassmann(1, size = 3, rank = 1, covariance = near, seed = 1)
#' dgrassmann(c(1, -1, 0), near)
#' dgrassmann(c(1, 0, -1), near)
#' @name grassmann
NULL

#' @rdname grassmann
#' @export
rgrassmann <- function(draws, size, rank, covariance = NULL, seed = NULL) {
  draws <- check_count(draws, 0, limits$draws)
  size <- check_count(size, 1, largest_space)
  rank <- check_count(rank, 1, size)
  covariance <- space_covariance(covariance, size)
  check_memory(as.double(draws) * size * rank, "The draws", "Lower `draws`.")
  settings <- list(covariance = covariance, rank = rank, draws = draws)
  seed <- resolve_seed(seed)
  spaces <- core_draw_spaces(settings, seed, 1)
  rownames(spaces) <- rownames(covariance)
  spaces
}

#' @rdname grassmann
#' @export
dgrassmann <- function(x, covariance = NULL, measure = "uniform", log = FALSE) {
  x <- check_spaces(x)
  covariance <- space_covariance(covariance, nrow(x))
  settings <- list(
    x = in_row_order(x, rownames(covariance), "`x` and `covariance`"),
    covariance = covariance,
    by_volume = check_choice(measure, c("uniform", "volume")) == "volume"
  )
  log <- check_flag(log)
  density <- core_space_densities(settings, 1)
  if (log) density else exp(density)
}

#' The distance between two spaces
#'
#' Compares the spaces that two sets of vectors span, such as an estimated cointegrating space and
#' the one that a theory predicts. The choice of basis within each space does not matter.
#'
#' Each distance is a function of the principal angles between the spaces. If one space has more
#' dimensions than the other, each extra dimension counts as a right angle. Angles depend on the
#' units of the rows, so put the series in comparable units first.
#'
#' @param x,y Numeric matrices whose columns span the spaces, vectors for lines, or arrays of such
#'   matrices with the draws in the third dimension. A single space is compared with every draw. If
#'   both have row names, rows are matched by name.
#' @param method A string.
#'   * `"projection"`: the root of the sum of the squared sines of the angles. It is at most the
#'     root of the larger dimension.
#'   * `"geodesic"`: the root of the sum of the squared angles, which is the length of the shortest
#'     path on the manifold.
#'   * `"angle"`: the largest angle, in radians.
#' @return A number for each pair of spaces, which is zero if they are the same.
#' @seealso [rgrassmann()].
#' @examples
#' ratios <- cbind(c(1, 0, -1), c(0, 1, -1))
#' space_distance(ratios, cbind(c(1, -1, 0), c(1, 1, -2)))
#' space_distance(ratios, cbind(c(1, 0, -0.9), c(0, 1, -1.2)))
#'
#' # How far a uniform space lies from the ratios
#' summary(space_distance(rgrassmann(500, size = 3, rank = 2, seed = 1), ratios))
#' @export
space_distance <- function(x, y, method = "projection") {
  x <- check_spaces(x)
  y <- check_spaces(y)
  method <- check_choice(method, c("projection", "geodesic", "angle"))
  if (nrow(x) != nrow(y)) {
    fail(sprintf("`x` has %d rows, but `y` has %d.", nrow(x), nrow(y)), "Give both the same rows.")
  }
  counts <- c(dim(x)[3], dim(y)[3])
  if (counts[1] != counts[2] && min(counts) > 1) {
    fail(
      sprintf("`x` holds %d spaces, but `y` holds %d.", counts[1], counts[2]),
      "Give equally many, or a single space in one of them."
    )
  }
  settings <- list(x = x, y = in_row_order(y, rownames(x), "`x` and `y`"))
  angles <- core_space_angles(settings, 1)
  angles <- matrix(angles, ncol = max(counts))
  switch(method,
    projection = sqrt(colSums(sin(angles)^2)),
    geodesic = sqrt(colSums(angles^2)),
    angle = angles[nrow(angles), ]
  )
}

largest_space <- 1000

# A vector, matrix or array of bases, as an array of three dimensions.
check_spaces <- function(x, arg = rlang::caller_arg(x)) {
  force(arg)
  x <- check_numbers(x, arg = arg)
  if (length(dim(x)) < 2) {
    x <- as.matrix(x)
  }
  if (length(dim(x)) > 3 || ncol(x) > nrow(x) || nrow(x) > largest_space) {
    fail(
      sprintf("`%s` is %s, which is not a basis.", arg, paste(dim(x), collapse = " by ")),
      sprintf("Put each vector, of at most %d elements, in a column.", largest_space)
    )
  }
  array(x, c(dim(x), 1)[1:3], list(rownames(x), NULL, NULL))
}

space_covariance <- function(covariance, size) {
  if (is.null(covariance)) {
    return(diag(size))
  }
  covariance <- check_covariance(covariance)
  if (nrow(covariance) != size) {
    fail(sprintf("`covariance` has %d rows, but the vectors have %d.", nrow(covariance), size))
  }
  covariance
}

in_row_order <- function(spaces, names, owners) {
  own <- rownames(spaces)
  if (is.null(names) || is.null(own) || identical(names, own)) {
    return(spaces)
  }
  if (!setequal(names, own) || anyDuplicated(names)) {
    fail(
      sprintf("%s have different row names: %s against %s.", owners, quoted(names), quoted(own)),
      "Use the same names, or remove them to match rows by position."
    )
  }
  spaces[match(names, own), , , drop = FALSE]
}
