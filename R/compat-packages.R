# Methods for the generics of suggested packages. They are registered when
# those packages load, so wgfe never loads them itself.

register_with_packages <- function() {
  classes <- c(names(estimator_table), "debiased", "grouped_fit")
  options(
    marginaleffects_model_classes = union(
      getOption("marginaleffects_model_classes"), classes
    )
  )
  if (isNamespaceLoaded("texreg")) register_texreg()
  setHook(packageEvent("texreg", "onLoad"), register_texreg)
}
