# From a file to its cells: a matrix of trimmed text, with NA for an empty cell and the attribute
# `sep`. Its rows are those that a spreadsheet would show.

file_cells <- function(file, sheet, sep, encoding) {
  name <- basename(file)
  bytes <- file_bytes(file)
  if (starts_with_bytes(bytes, 0x50, 0x4b, 3, 4) || starts_with_bytes(bytes, 0xd0, 0xcf, 0x11)) {
    return(structure(workbook_cells(file, sheet, zipped = bytes[1] == 0x50), sep = ","))
  }
  if (!is.null(sheet)) {
    fail(sprintf("`sheet` was given, but `%s` is not an Excel workbook.", name), "Leave it out.")
  }
  lines <- strsplit(decoded_text(bytes, encoding, name), "\r*\n|\r")[[1]]
  if (!any(grepl("\\S", lines))) {
    fail(sprintf("`%s` is empty.", name), "Download or save it again.")
  }
  # Excel takes a first line such as "sep=;" as an instruction.
  if (grepl("^\"?sep=.\"?$", lines[1])) {
    sep <- sep %||% sub("^\"?sep=(.).*", "\\1", lines[1])
    lines[1] <- ""
  }
  if (!is.null(sep) && (nchar(check_string(sep), "bytes") != 1 || grepl("[\"\r\n.]", sep))) {
    fail(sprintf("`sep` must be one character, such as \";\", not %s.", describe(sep)))
  }
  sep <- sep %||% detect_separator(lines)
  structure(split_lines(lines, sep, name), sep = sep)
}

file_bytes <- function(file) {
  connection <- gzfile(file, "rb")
  on.exit(close(connection))
  chunks <- list(raw())
  while (length(chunk <- readBin(connection, "raw", 2^20)) > 0) {
    chunks <- c(chunks, list(chunk))
  }
  unlist(chunks)
}

starts_with_bytes <- function(bytes, ...) {
  identical(utils::head(bytes, ...length()), as.raw(c(...)))
}

detect_encoding <- function(bytes) {
  # In UTF-16, every other byte of a digit is zero.
  zeros <- rowMeans(matrix(bytes[seq_len(2 * min(length(bytes) %/% 2, 1000))] == 0, 2))
  if (starts_with_bytes(bytes, 0xff, 0xfe) || isTRUE(zeros[2] - zeros[1] > 0.7)) {
    "UTF-16LE"
  } else if (starts_with_bytes(bytes, 0xfe, 0xff) || isTRUE(zeros[1] - zeros[2] > 0.7)) {
    "UTF-16BE"
  } else {
    "UTF-8"
  }
}

decoded_text <- function(bytes, encoding, name) {
  from <- if (is.null(encoding)) detect_encoding(bytes) else check_string(encoding)
  decode <- function(from) {
    text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(e) NA_character_)
    if (!is.na(text) && validUTF8(text)) text
  }
  text <- decode(from)
  if (is.null(text) && is.null(encoding) && from == "UTF-8" && !is.null(text <- decode("CP1252"))) {
    tell(sprintf(
      "`%s` is not UTF-8, and is read as windows-1252. If its names look wrong, give `encoding`.",
      name
    ))
  }
  if (is.null(text)) {
    fail(
      sprintf("`%s` is not an Excel workbook, nor text in the encoding %s.", name, from),
      "Give its `encoding`; see `iconvlist()`. For Stata, SAS and SPSS files, use haven."
    )
  }
  sub("^\ufeff", "", text)
}

# The separator that splits the most lines alike. A decimal comma loses by missing from the heading,
# or else by coming last.
detect_separator <- function(lines) {
  lines <- gsub("\"[^\"]*\"", "x", utils::head(lines[grepl("\\S", lines)], 2000))
  alike <- vapply(c("\t", ";", "|", ","), function(sep) {
    max(tabulate(count_of(sep, lines)))
  }, 0)
  if (max(alike) > length(lines) / 3) {
    names(which.max(alike))
  } else if (mean(grepl("\\d +[-+.]?\\d", lines)) > 0.5) {
    " "
  } else {
    ","
  }
}

count_of <- function(character, lines) {
  nchar(lines) - nchar(gsub(character, "", lines, fixed = TRUE))
}

split_lines <- function(lines, sep, name) {
  # A first line as wide as any other keeps the reader from choosing where the table starts.
  widest <- paste(rep("x", max(count_of(sep, lines)) + 2), collapse = sep)
  refuse <- function(problem) {
    fail(
      sprintf("Cannot split `%s` into columns: %s", name, conditionMessage(problem)),
      "Look for a quotation mark that is not closed, or give `sep`."
    )
  }
  problems <- list()
  table <- withCallingHandlers(
    data.table::fread(
      text = c(widest, lines), sep = sep, dec = ".", header = TRUE, fill = TRUE, skip = 0,
      colClasses = "character", na.strings = NULL, encoding = "UTF-8", data.table = FALSE,
      showProgress = FALSE, nThread = 1
    ),
    # The reader must finish, to tidy up after itself.
    warning = function(problem) {
      problems <<- c(problems, list(problem))
      invokeRestart("muffleWarning")
    },
    error = refuse
  )
  if (length(problems) > 0) {
    refuse(problems[[1]])
  }
  if (sum(count_of("\"", lines)) %% 2 == 1 && nrow(table) < max(grep("\\S", lines))) {
    refuse(simpleError("one cell runs over several lines."))
  }
  cells <- trimmed_text(gsub("\"\"", "\"", unlist(table, use.names = FALSE), fixed = TRUE))
  matrix(cells, nrow(table))
}

workbook_cells <- function(file, sheet, zipped) {
  name <- basename(file)
  if (!requireNamespace("readxl", quietly = TRUE)) {
    fail(sprintf("Reading `%s` needs the package readxl.", name), "Install it, or save a CSV file.")
  }
  # readxl goes by the extension, which downloads often get wrong.
  copy <- tempfile(fileext = if (zipped) ".xlsx" else ".xls")
  on.exit(unlink(copy))
  file.copy(file, copy)
  sheets <- tryCatch(readxl::excel_sheets(copy), error = function(e) {
    fail(
      sprintf("Cannot open `%s` as an Excel workbook.", name),
      "Unpack it if it is a zip archive, or save it as .xlsx or .csv."
    )
  })
  if (!is.null(sheet)) {
    number <- if (is.numeric(sheet)) check_count(sheet, 1, length(sheets))
    return(sheet_cells(number %||% check_choice(sheet, sheets), copy))
  }
  cells <- lapply(sheets, sheet_cells, copy)
  filled <- vapply(cells, function(x) sum(is_figure(x)) >= 10, NA) | length(sheets) == 1
  if (sum(filled) != 1) {
    fail(
      sprintf("`%s` has %s with a table of numbers.", name, counted(sum(filled), "sheet")),
      sprintf("Choose %s with `sheet`.", quoted(sheets[filled | !any(filled)], "or"))
    )
  }
  cells[[which(filled)]]
}

sheet_cells <- function(sheet, file) {
  table <- readxl::read_excel(
    file, sheet, range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
    col_types = "list", .name_repair = "minimal", progress = FALSE
  )
  cells <- unlist(unname(as.list(table)), recursive = FALSE)
  text <- rep(NA_character_, length(cells))
  is_time <- vapply(cells, inherits, NA, "POSIXct")
  is_number <- vapply(cells, is.numeric, NA)
  numbers <- as.double(unlist(cells[is_number]))
  short <- sprintf("%.15g", numbers)
  text[is_number] <- ifelse(as.double(short) == numbers, short, sprintf("%.17g", numbers))
  text[is_time] <- format(.POSIXct(round(as.double(unlist(cells[is_time]))), "UTC"))
  text[!is_time & !is_number] <- as.character(unlist(cells[!is_time & !is_number]))
  matrix(trimmed_text(text), nrow(table))
}
