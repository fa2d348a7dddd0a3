# The mirrors' objects have their originals' classes, and R keeps one method for a class: that of
# the package loaded last. NearRepeat and surveillance both use "knox", and each one's methods fail
# on the other's objects. So ours, which tell them apart, are put back whenever either is loaded.
.onLoad <- function(libname, pkgname) {
  for (original in originals) setHook(packageEvent(original, "onLoad"), register_mirror_methods)
}

.onUnload <- function(libpath) {
  for (event in vapply(originals, packageEvent, "", "onLoad")) {
    others <- Filter(function(hook) !identical(hook, register_mirror_methods), getHook(event))
    setHook(event, others, "replace")
  }
}

originals <- c("NearRepeat", "surveillance")

register_mirror_methods <- function(...) {
  registerS3method("plot", "knox", plot.knox, baseenv())
  registerS3method("plot", "stKtest", plot.stKtest, baseenv())
  registerS3method("print", "knox", print.knox, baseenv())
}

# An original that is loaded draws its own kind of object, just as it would without this package.
original_method <- function(package, name) {
  if (isNamespaceLoaded(package)) get0(name, asNamespace(package), inherits = FALSE)
}

# The histogram of a permutation test, with the arguments that surveillance's plots take for it.
plot_replicates <- function(permstats, xmarks = NULL, ...) {
  if (!is.null(xmarks) && !is.numeric(xmarks)) input_error("xmarks must be numbers, or NULL.")
  defaults <- list(
    data = permstats, xlab = "test statistic", col = plot_colours$null,
    xlim = range(pretty(permstats), xmarks, finite = TRUE)
  )
  if (all(permstats == round(permstats))) {
    defaults$xlim <- range(permstats, xmarks, finite = TRUE) + c(-1, 1)
    defaults$x0 <- -0.5
    if (!"nbins" %in% ...names()) defaults$h <- ceiling((diff(range(permstats)) + 1) / 30)
  }
  plot_with(MASS::truehist, defaults, ...)
  is_observed <- seq_along(xmarks) %in% which(names(xmarks) == "observed")
  colours <- ifelse(is_observed, plot_colours$signal, "black")
  graphics::abline(v = xmarks, col = colours, lty = 2 - is_observed, lwd = 2)
  if (!is.null(names(xmarks))) {
    lines <- (seq_along(xmarks) - 1) %% 2
    size <- graphics::par("cex")
    graphics::mtext(names(xmarks), at = xmarks, line = 0.8 * lines, col = colours, cex = size)
  }
  invisible()
}
