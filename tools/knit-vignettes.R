# Runs the vignettes' sources, and writes each with its output and pictures into rpkg/vignettes.
# R then builds the vignettes from those with no Python.
#   Rscript tools/knit-vignettes.R [ANOTHER FOLDER]
sources <- normalizePath(Sys.glob("rpkg/vignettes/sources/*.Rmd"))
setwd(c(commandArgs(trailingOnly = TRUE), "rpkg/vignettes")[1])
unlink("figures", recursive = TRUE)
options(width = 100)
for (source in sources) {
  knitr::opts_chunk$set(
    fig.path = "figures/", fig.width = 6.5, fig.height = 4.2, dpi = 96, error = FALSE,
    collapse = TRUE, comment = "#>"
  )
  made <- knitr::knit(source, quiet = TRUE, envir = new.env())
  notice <- sprintf("<!-- `make vignettes` writes this from sources/%s. -->", basename(source))
  lines <- readLines(made)
  writeLines(append(lines, c("", notice), which(lines == "---")[2]), basename(source))
  unlink(made)
}
