# The relations of a maximum likelihood estimate: their normalisation, and what follows from them.

# Whether restrictions tell the relations apart, so that they are stored as they are reported.
keeps_relations <- function(fit) {
  !is.null(fit[["restrictions"]][["by_relation"]])
}
