# Loads the packages that are named, in that order, and uses every method of the mirrors' objects.
# A stand-in for NearRepeat is on the library path: it marks its plots, and fails on other objects.
packages <- commandArgs(TRUE)
for (name in packages) suppressMessages(library(name, character.only = TRUE))
options(warn = 2, stcluster.notices = FALSE)
saved <- readRDS("mirrors.rds")
grDevices::pdf(NULL)
grDevices::dev.control("enable")

is_drawn <- function(words) {
  all(words %in% unlist(lapply(grDevices::recordPlot()[[1]], function(call) as.list(call[[2]]))))
}

table <- plot(saved$near, c(0, 1), "observed")
stopifnot(
  inherits(table, "ggplot"),
  identical(table$labels$title, "original") == ("NearRepeat" %in% packages),
  identical(capture.output(saved$near), capture.output(print.default(saved$near))),
  sum(grepl("contingency table", capture.output(saved$knox))) == 1,
  inherits(xtable::xtable(saved$knox, sumlabel = NULL), "xtable"),
  any(grepl("{Where}", toLatex(saved$knox, c("When", "Where"), booktabs = TRUE), fixed = TRUE))
)

plot(saved$knox, xmarks = c(limit = 9), xlab = "pairs", col = "tomato", nbins = 5)
stopifnot(is_drawn(c("limit", "pairs", "tomato")))
plot(saved$knox)
stopifnot(is_drawn("lavender") == ("surveillance" %in% packages))

plot(saved$k_test, args.D = list(main = "first"), args.MC = list(main = "last"))
stopifnot(is_drawn(c("first", "last", "observed")))
plot(saved$k_test, "D0", args.D0 = list(main = "relative"), mfrow = NULL)
stopifnot(is_drawn("relative"))
plot(saved$k_test, "stdiagn")
stopifnot(isNamespaceLoaded("surveillance") == ("surveillance" %in% packages))
stopifnot(!stcluster:::has_started_python())
