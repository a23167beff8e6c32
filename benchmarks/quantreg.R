# Serves requests of three lines: a folder, a method and the number of problems in the folder's file.
# Each answer holds the time for all problems, then their coefficients. Only pfnb takes several levels a problem.
suppressMessages(library(quantreg))
set.seed(1)

read_problem <- function(input) {
  shape <- readBin(input, "double", 3)
  tau <- readBin(input, "double", shape[3])
  design <- matrix(readBin(input, "double", shape[1] * shape[2]), shape[1])
  list(design = design, y = readBin(input, "double", shape[1]), tau = tau)
}

fit <- function(p, method) {
  if (method == "pfnb") rq.fit.pfnb(p$design, p$y, p$tau)$coefficients
  else rq.fit(p$design, p$y, p$tau, method = method)$coefficients
}

requests <- file("stdin", "r")
cat("ready\n")
while (length(request <- readLines(requests, 3)) == 3) {
  input <- file(file.path(request[1], "problems"), "rb")
  problems <- replicate(as.integer(request[3]), read_problem(input), simplify = FALSE)
  close(input)
  start <- Sys.time()
  fits <- suppressWarnings(lapply(problems, fit, method = request[2]))
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(c(seconds, as.numeric(unlist(fits))), file.path(request[1], "answers"))
  cat("done\n")
}
