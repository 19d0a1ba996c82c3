#' Quarterly macroeconomic series for the United States, 1959-2009
#'
#' Eight series in levels, from 1959 Q1 to 2009 Q3, as published in December 2009.
#'
#' @format A quarterly [ts] with 203 observations and these columns:
#' \describe{
#'   \item{gdp}{Real gross domestic product.}
#'   \item{consumption}{Real personal consumption expenditure.}
#'   \item{investment}{Real gross private domestic investment.}
#'   \item{cpi}{Consumer price index for all urban consumers at the end of the quarter,
#'     1982-84 = 100.}
#'   \item{m1}{M1 money stock at the end of the quarter, in billions of dollars.}
#'   \item{tbill}{Three-month Treasury bill rate, in per cent a year.}
#'   \item{unemployment}{Unemployment rate, in per cent.}
#'   \item{population}{Total population at the end of the quarter, in millions.}
#' }
#' The first three are in billions of chained 2005 dollars at annual rates. All but `tbill` and
#' `population` are seasonally adjusted.
#' @source The public-domain data set `macrodata` of the Python library statsmodels, compiled by
#'   Skipper Seabold from FRED (Federal Reserve Bank of St. Louis) and, for unemployment, the US
#'   Bureau of Labor Statistics.
#' @examples
#' plot(log(us_macro[, c("consumption", "investment", "gdp")]))
"us_macro"
