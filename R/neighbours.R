register_neighbours <- function() NULL
