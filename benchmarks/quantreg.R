# Serves requests of three lines: a folder, a method and the number of problems in the folder's file.
# Each answer holds the time for all problems, then their coefficients.
suppressMessages(library(quantreg))
set.seed(1)

read_problem <- function(input) {
  shape <- readBin(input, "double", 3)
  design <- matrix(readBin(input, "double", shape[1] * shape[2]), shape[1])
  list(design = design, y = readBin(input, "double", shape[1]), tau = shape[3])
}

requests <- file("stdin", "r")
cat("ready\n")
while (length(request <- readLines(requests, 3)) == 3) {
  input <- file(file.path(request[1], "problems"), "rb")
  problems <- replicate(as.integer(request[3]), read_problem(input), simplify = FALSE)
  close(input)
  start <- Sys.time()
  fits <- suppressWarnings(lapply(problems, function(p) rq.fit(p$design, p$y, p$tau, method = request[2])$coefficients))
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(c(seconds, as.numeric(unlist(fits))), file.path(request[1], "answers"))
  cat("done\n")
}
