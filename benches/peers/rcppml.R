# One run of RcppML. The arguments are those that rcppml.py gives.
suppressMessages({
    library(Matrix)
    library(RcppML)
})
words <- commandArgs(trailingOnly = TRUE)
path <- words[1]
stem <- words[2]
given <- as.list(as.integer(words[-(1:2)]))
names(given) <- c("m", "n", "k", "seed", "iterations", "threads", "transposed", "errors")

if (endsWith(path, ".mtx")) {
    x <- as(readMM(path), "CsparseMatrix")
} else {
    x <- readBin(path, "double", given$m * given$n)
    dim(x) <- c(given$m, given$n)
}
if (given$transposed) x <- t(x)
setRcppMLthreads(given$threads)

if (given$errors) {
    # nmf() reports no errors and takes no start. These are its steps, from its start.
    set.seed(1 + given$seed)
    w <- matrix(runif(nrow(x) * given$k), given$k, nrow(x))
    turned <- t(x)
    squared_norm <- sum(x^2)
    # project() fails on a dense matrix unless it has just one class.
    if (is.matrix(x)) attr(x, "class") <- attr(turned, "class") <- "matrix"
    unit_rows <- function(factor) factor / (rowSums(factor) + 1e-15)
    for (iteration in seq_len(given$iterations)) {
        h <- unit_rows(project(x, w = w))
        w <- project(turned, w = h)
        fitted <- 2 * sum(w * (h %*% turned)) - sum(tcrossprod(w) * tcrossprod(h))
        cat("error", sqrt(1 - fitted / squared_norm), "\n")
        flush(stdout())
        w <- unit_rows(w)
    }
} else {
    start <- Sys.time()
    fit <- nmf(x, given$k, tol = 0, maxit = given$iterations, verbose = FALSE, seed = 1 + given$seed)
    cat("seconds", as.numeric(Sys.time() - start, units = "secs"), "\n")
    sides <- if (given$transposed) c("_H", "_W") else c("_W", "_H")
    writeBin(as.vector(fit$w), paste0(stem, sides[1]))
    writeBin(as.vector(t(fit$d * fit$h)), paste0(stem, sides[2]))
}
