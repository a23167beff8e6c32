# Usage: quantreg.R FOLDER METHOD COUNT. Writes the best time for all problems, then their coefficients.
suppressMessages(library(quantreg))
arguments <- commandArgs(trailingOnly = TRUE)
input <- file(file.path(arguments[1], "problems"), "rb")
problems <- lapply(seq_len(as.integer(arguments[3])), function(i) {
  shape <- readBin(input, "double", 3)
  design <- matrix(readBin(input, "double", shape[1] * shape[2]), shape[1])
  list(design = design, y = readBin(input, "double", shape[1]), tau = shape[3])
})
close(input)

set.seed(1)
best <- Inf
spent <- 0
while (spent < 0.2) {
  start <- Sys.time()
  fits <- lapply(problems, function(p) suppressWarnings(rq.fit(p$design, p$y, p$tau, method = arguments[2]))$coefficients)
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  best <- min(best, seconds)
  spent <- spent + seconds
}
writeBin(c(best, as.numeric(unlist(fits))), file.path(arguments[1], "answers"))
