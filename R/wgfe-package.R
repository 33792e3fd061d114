#' @section Where to start:
#' [wgfe()] fits the model, and `vignette("wgfe")` goes from a data frame to a
#' table. [group_did()] is for the effect of a policy, and [two_step_gfe()] for
#' a binary or count outcome.
#'
#' @section Options:
#' \describe{
#'   \item{`wgfe.threads`}{The default number of threads, 2.}
#'   \item{`wgfe.progress`}{Whether long runs show a progress bar. By default
#'     they do in an interactive session.}
#' }
#'
#' @useDynLib wgfe, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom stats coef confint fitted formula model.frame model.matrix nobs
#' @importFrom stats predict residuals sigma simulate update vcov deviance
#' @aliases wgfe-package NULL
#' @keywords internal
"_PACKAGE"

.onLoad <- function(libname, pkgname) {
  session$pid <- Sys.getpid()
  register_with_packages()
}
