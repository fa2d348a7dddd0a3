# Runs R's generics on what earlier releases saved. Each failure is a line that starts with FAILED.
library(stcluster)
arguments <- commandArgs(TRUE)
source(arguments[1])
answers <- function(code) {
  tryCatch(length(suppressWarnings(code)) > 0, stcluster_input_error = function(refusal) {
    grepl("^This result (has|holds) no|nothing to map", conditionMessage(refusal))
  })
}

grDevices::pdf(NULL)
seen <- character()
for (file in arguments[-1]) {
  saved <- readRDS(file)
  others <- Filter(function(x) inherits(x, c("stcluster_check", "stcluster_state")), saved$others)
  results <- c(saved$results, saved$monitors, others)
  for (name in names(results)) {
    then <- results[[name]]
    check(name, "tidy", is.data.frame(generics::tidy(then)))
    check(name, "glance", nrow(generics::glance(then)) == 1)
    check(name, "summary", length(capture.output(summary(then))) > 4)
    check(name, "confint", answers(confint(then)))
    check(name, "augment", answers({
      own <- generics::augment(then)
      given <- own[rev(seq_len(nrow(own))), !startsWith(names(own), ".")]
      again <- generics::augment(then, given)
      if (isTRUE(all.equal(again[rev(seq_len(nrow(own))), ], own))) own
    }))
    if (!(variant <- paste(file, class(then)[1])) %in% seen) {
      seen <- c(seen, variant)
      # That runs the analysis again, and a study's files are gone.
      if (name != "satscan") check(name, "st_as_sf", answers(sf::st_as_sf(then)))
      if (!inherits(then, "stcluster_check")) {
        check(name, "autoplot", inherits(ggplot2::ggplotGrob(ggplot2::autoplot(then)), "gtable"))
      }
    }
  }
}
cat("Checked\n")
