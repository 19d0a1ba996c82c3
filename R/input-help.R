#' Data, dates and missing values
#'
#' Every function that takes series reads `y` and `exog` by the rules on this page. The same numbers
#' give the same results in any form.
#'
#' @section Forms:
#' `y` and `exog` may be a numeric vector, a matrix, a [ts], a data frame, tibble, data.table or
#' tsibble, a list of columns, or a zoo or xts object. Each column is one variable and each row one
#' period. Labelled columns from the package haven count as their numbers. `exog` may also have
#' logical columns. `y` may have up to 50 series. [read_series()] reads CSV and Excel files.
#'
#' Column names are kept as they are. Missing names become `y1`, `y2`, ... and `exog1`, `exog2`,
#' .... No two columns of `y` and `exog` may share a name, and `const`, `trend` and the names of the
#' seasonals in use (`season1`, ...) are taken.
#'
#' Numbers that were read as text, such as `"1,5"`, `"1,234.5"`, `"."` or `"n/a"`, are an error that
#' names the column and the first such value. [read_series()] converts them.
#'
#' @section Dates:
#' Name the column of dates in the argument `time`, as in `time = "date"`, or the columns that make
#' up the date, as in `time = c("year", "quarter")`. Without `time`, dates come from the object's
#' own index, or else from a column, or else from the row names. `time = FALSE` says that no column
#' and no row names are dates.
#'
#' | Stored as | Examples |
#' |---|---|
#' | A date class | `Date`, `POSIXct`, the periods of zoo and tsibble, Stata's dates through haven |
#' | Text, by period | `1959Q1`, `Q1 1959`, `1959:1`, `1959M01`, `1959-01`, `Jan 1959`, `YR1959` |
#' | Text, by week | `1959-W05` (ISO, dated by its Monday), `1959w5` (Stata, 52 in every year) |
#' | Text, by day | `1959-01-31`, `1/31/1959`, `31/01/1959`, `31.01.1959`, `31 Jan 1959` |
#' | Text, within a day | `2023-06-01 14:30`, `6/1/2023 2:30 PM`, `2023-06-01T14:30:00+02:00` |
#' | Numbers | `1959`, `1959.25`, `1959.1`, `01.1959`, `19591`, `195901`, `19590131` |
#' | Two columns | `year` with `quarter`, `month`, `week` or `period` (`M01`); a day with its time |
#' | Three columns | `year`, `month` and `day` |
#' | Row names | Any such text, and years from 1600 to 2100 |
#'
#' One rule keeps dates from being fitted as a series. A column falls under it if it is named like
#' a date (`date`, `time`, `period`, `year`, `month` and so on), or if it steps like one: at least
#' 70% of its steps are within 10% of the usual step. Such a column is read as dates or row numbers,
#' with a message, or else it is refused. Unix times and a spreadsheet's day numbers are refused,
#' with the call that converts them. In `exog`, which may hold trends, only the name counts.
#'
#' A smooth series, such as population, can step like dates. If the table has other dates, it is
#' fitted, with a message. To fit it in a table without dates, or to fit an interest rate that is
#' named `month`, give `time`.
#'
#' Day and month are told apart when only one order gives real dates, or one spaces the rows more
#' evenly. If neither settles it, that is an error. So are two-digit years. Month names must be
#' English. Times within a day put the rows in order, and are not checked for gaps.
#'
#' Rows that are newest first, or out of order, are sorted, with a message. Repeated dates are an
#' error, which for a long table or a panel shows the call that pivots it. Gaps are errors too.
#'
#' In daily data, weekends and up to four working days in a row may be missing; five to
#' seven give a warning, as does any missing day in data that include weekends. Forecasts of daily
#' data skip weekends but know no holidays.
#'
#' The column `time` of a result is a `Date` if the data were dated by day, a number as in
#' [stats::time()] if they were dated by period, and otherwise the row number.
#'
#' @section Missing values:
#' Observations before the first complete period and after the last are trimmed, with a message. In
#' daily data, days with no values at all are left out as holidays. `NaN` and infinite values are
#' errors.
#'
#' In [cointbma()] and [johansen()], an `NA` inside the sample costs only the observations that need
#' it: its own period, and the `max(lags)` periods that have it as a lag. A message names the dates.
#' Nothing is spliced, so no difference or lag reaches across the gap. A column that is missing in
#' more than 40% of the periods is an error. Stochastic volatility and the PIC functions need
#' complete data, as do the forecasters of [backtest()] other than [spec_bma()].
#'
#' Where some series are published later than others, the sample ends with the last complete period,
#' and [predict.cointbma()] takes the values after it as given.
#'
#' @section Exogenous variables:
#' If both `y` and `exog` have dates, rows are matched by date. `exog` may then cover a longer span,
#' and where it covers a shorter one the sample is trimmed. Otherwise `exog` needs one row for each
#' row of `y` as given, and is sorted and trimmed with it.
#'
#' Future values for a forecast are matched by column name. If they have dates they are matched by
#' date, so one table can serve for both the fit and the forecast. If not, their first row is the
#' first period after the sample.
#'
#' @section Seasons:
#' `season = 4` adds three centred dummies, counted from the first observation, as in urca. `season
#' = TRUE` takes the period from the dates. With quarterly or monthly dates, [cointbma()] by default
#' includes the dummies if they raise the marginal likelihood; `season = NULL` leaves them out.
#'
#' @section Naming a date:
#' Arguments such as `breaks` take a `Date`, text as in the table above, a time such as `1979.5`
#' (the third quarter), or a row number. A day or month names the period that contains it. A time
#' must fall on a row: `1979.3` is an error, and `1979` is the first period of that year.
#'
#' Whole numbers are row numbers if the data have such rows, and otherwise times. If they could be
#' either, write `"row 20"` or the date. Row numbers count from the oldest row of `y`, and include
#' rows trimmed from the start.
#'
#' @section What the data must satisfy:
#' With \eqn{n} series, largest lag order \eqn{p}, and \eqn{k} seasonals and exogenous variables,
#' the sample needs at least \eqn{(n + 1)(p + 1) + k + 1} observations. The first \eqn{p} serve as
#' lags. In the rest:
#'
#' * No series may be constant, or an exact linear function of the other series, past values, a
#'   trend, the seasonals and `exog`. Give an identity's parts but not their total.
#' * No column of `exog` may be constant or zero throughout, or collinear with the others, a
#'   constant, a trend and the seasonals.
#'
#' "Exact" means to eight digits of the column's variation, or to rounding error, whatever its units
#' and origin. An identity among rounded numbers is refused too, if some combination of the series'
#' errors is less than `1e-5` of their own size. One that is rounded more coarsely is fitted, and
#' counts as a cointegrating relation. Each column's largest value
#' must be between `1e-100` and `1e100` in size.
#'
#' @examples
#' download <- data.frame(
#'   date = paste0(rep(1959:2008, each = 4), "Q", 1:4),
#'   gdp = log(us_macro[1:200, "gdp"]),
#'   inflation = c(NA, 400 * diff(log(us_macro[1:200, "cpi"])))
#' )
#' fit <- cointbma(download[200:1, ], lags = 2, draws = 500, seed = 1)
#' predict(fit, horizon = 2)
#' @name cointbma_input
NULL
