# What code that is written for a linear fit, grouped on its own residuals, asks
# before it takes a fit of another kind.

# The least-squares fit that has this fit's scores and leverages.
working_fit <- function(fit) UseMethod("working_fit")

#' @export
working_fit.grouped_fit <- function(fit) fit

# Returns the fit, unless its groups were not found from its own residuals.
# `user` names the function that needs them to be.
check_joint_groups <- function(fit, user) UseMethod("check_joint_groups")

#' @export
check_joint_groups.grouped_fit <- function(fit, user) fit
