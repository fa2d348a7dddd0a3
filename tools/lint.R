folders <- c("rpkg/R", "rpkg/tests", "rpkg/vignettes",
             "benchmarks", "compat_fixtures", "tools", "tests")
files <- list.files(folders, "\\.(R|Rmd)$", recursive = TRUE, full.names = TRUE)
lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
for (lint in lints) print(lint)
quit(status = length(lints) > 0)
