withr::local_options(stcluster.notices = FALSE)
cases <- burkitt_events()
dt <- dist(cases$t)
ds <- dist(cbind(cases$x, cases$y))

# The value of `code` after set.seed(1), and the next uniform.
seeded <- function(code, ...) {
  withr::with_seed(1, list(code, stats::runif(1)), ...)
}

test_that("knox gives surveillance's object, and leaves the generator where it does", {
  skip_if_not_installed("surveillance")
  expect_identical(formals(knox)[1:7], as.list(formals(surveillance::knox)))
  expect_equal(knox(dt, ds, 5, 20, FALSE), surveillance::knox(dt, ds, 5, 20, FALSE))
  for (kind in c("Mersenne-Twister", "L'Ecuyer-CMRG")) {
    ours <- seeded(knox(dt <= 5, ds, eps.s = 20, B = 19, exact.stream = TRUE), .rng_kind = kind)
    theirs <- seeded(
      surveillance::knox(dt <= 5, ds, eps.s = 20, B = 19, .verbose = FALSE),
      .rng_kind = kind
    )
    expect_true(all.equal(ours, theirs))
    expect_identical(lapply(ours[[1]], typeof), lapply(theirs[[1]], typeof))
  }
  ours <- seeded(knox(dt, ds, 5, 20, B = 9, .seed = 7, exact.stream = TRUE))
  expect_equal(ours, seeded(surveillance::knox(dt, ds, 5, 20, B = 9, .seed = 7, .verbose = FALSE)))
})

test_that("the methods give surveillance's output", {
  skip_if_not_installed("surveillance")
  result <- knox(dt, ds, 5, 20)
  shown <- function(home, method, ...) {
    generic <- sub(".knox", "", method, fixed = TRUE)
    assign(method, utils::getFromNamespace(method, home))
    lines <- utils::capture.output(eval(as.call(list(as.name(generic), result, ...))))
    lines[!startsWith(lines, "%")]
  }
  xtable <- xtable::xtable
  for (method in c("print.knox", "xtable.knox", "toLatex.knox")) {
    expect_identical(shown("stcluster", method), shown("surveillance", method))
  }
  unnamed <- lapply(c("stcluster", "surveillance"), shown, "toLatex.knox", dnn = NULL)
  expect_identical(unnamed[[1]], unnamed[[2]])
  expect_true("\\caption{Pairs} " %in% toLatex.knox(result, caption = "Pairs"))
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  plot.knox(result, main = "mine")
  expect_true(all(c("mine", "observed") %in% drawn_values(is.character)))
  expect_true(result$null.value %in% drawn_values(is.numeric))
  expect_input_error(plot.knox(knox(dt, ds, 5, 20, FALSE)), "simulate.p.value")
})

test_that("KnoxM.test draws sample(time) from the session's generator, of any kind", {
  by_hand <- function() replicate(9, sum(dist(sample(cases$t)) <= 5 & ds <= 20))
  for (kind in c("Mersenne-Twister", "Wichmann-Hill")) {
    ours <- seeded(KnoxM.test(cases$x, cases$y, cases$t, 20, 5, 9)$Freq, .rng_kind = kind)
    expect_equal(ours, seeded(c(by_hand(), 13), .rng_kind = kind))
  }
  expect_equal(seeded(knox(dt, ds, 5, 20, B = 9, permute = "events")$permstats), seeded(by_hand()))
})

test_that("threads change no replicate", {
  expect_identical(knox(dt, ds, 5, 20, .seed = 1, .parallel = 2), knox(dt, ds, 5, 20, .seed = 1))
})

test_that("a fault's notice is a message, which one option silences", {
  expect_silent(KnoxA.test(cases$x, cases$y, cases$t, 20, 5))
  withr::local_options(stcluster.notices = TRUE)
  expect_message(result <- KnoxA.test(cases$x, cases$y, cases$t, 20, 5), "variance=\"exact\"")
  expect_named(result, c(
    "Knox.T", "Expected", "Var", "Standardized", "Poisson.p.value", "Poisson.Mid.p.value",
    "Normal.p.value"
  ))
})

test_that("missing pairs and symmetric matrices are warned of", {
  expect_warning(result <- knox(c(1, NA, 3, 1), c(TRUE, TRUE, NA, FALSE), 2), "Left out 2 of 4")
  expect_equal(c(result$table), c(1, 0, 1, 0))
  expect_warning(knox(as.matrix(dt), c(as.matrix(ds)), 5, 20, FALSE), "symmetric")
})

test_that("bad input is an R error that names the argument", {
  expect_input_error(knox(1:3, 1:4, 1, 1), "dt has 3, ds has 4")
  expect_input_error(knox(1:3, 1:3, -1, 1), "eps.t must")
  expect_input_error(knox(1:3, 1:3, 1), "eps.s must")
  expect_input_error(knox("a", 1, 1, 1), "dt must")
  expect_input_error(knox(1:3, 1:3, 1, 1, B = 1.5), "B must")
  expect_input_error(knox(1:3, 1:3, 1, 1, NA), "simulate.p.value must")
  expect_input_error(knox(1:3, 1:3, 1, 1, .parallel = 0), "\\.parallel must")
  expect_input_error(KnoxM.test(1:3, 1:3, c(1, NA, 2), 1, 1, 9), "time is missing")
})
