cases <- burkitt_events()
pts <- cbind(cases$x, cases$y)
polygon <- cbind(c(245, 345, 345, 245), c(235, 235, 420, 420))
withr::local_options(stcluster.notices = FALSE)

near_repeat_table <- function(time) {
  table(
    cut(dist(pts, "manhattan"), c(0, 10, Inf), right = FALSE),
    cut(dist(time), c(0, 60, 180), right = FALSE)
  )
}

test_that("NearRepeat gives each replicate a substream, and moves the generator on by two", {
  for (kind in c("Mersenne-Twister", "L'Ecuyer-CMRG", "Wichmann-Hill")) {
    withr::local_seed(1, .rng_kind = kind)
    result <- NearRepeat(
      cases$x, cases$y, cases$t, c(0, 10, Inf), c(0, 60, 180),
      nrep = 2, saveSimulations = TRUE
    )
    following <- runif(1)
    set.seed(1)
    expect_identical(following, runif(3)[3])

    set.seed(1)
    if (kind != "L'Ecuyer-CMRG") RNGkind("L'Ecuyer-CMRG")
    set_random_seed(parallel::nextRNGSubStream(parallel::nextRNGStream(random_seed())))
    expect_equal(c(result$array_Knox[, , 2]), c(near_repeat_table(sample(cases$t))))
    expect_identical(result$observed, near_repeat_table(cases$t))
  }
  expect_output(print(result), "knox_ratio_median")
  expect_input_error(NearRepeat(1:3, 1:3, 1:3, 0:1, 0:1, NA), "s_include.lowest must")
})

test_that("DiggleETAL.test permutes the original times, one time too few", {
  study <- list(polygon, c(400, 5800), c(5.5, 10.5), c(90.5, 180.5))
  residuals <- function(time) {
    k <- do.call(stkhat, c(list(pts, time), study))
    (k$kst - outer(k$ks, k$kt)) / do.call(stsecal, c(list(pts, time), study))
  }
  result <- withr::with_seed(1, do.call(DiggleETAL.test, c(list(pts, cases$t), study, 3)))
  expect_named(result, c("Sum.p.value", "Max.p.value", "Freq.Usum", "Freq.Umax"))
  by_hand <- withr::with_seed(1, replicate(2, max(residuals(sample(cases$t)))))
  expect_equal(result$Freq.Umax[-1], by_hand)
})

test_that("stKtest is stmctest on an epidataCS object, and leaves the generator alone", {
  data("imdepi", package = "surveillance", envir = environment())
  box <- imdepi$W@bbox
  square <- cbind(box[1, c(1, 2, 2, 1)], box[2, c(1, 1, 2, 2)])
  withr::local_seed(2)
  before <- random_seed()
  result <- stKtest(imdepi, c(20, 40), c(7, 14), B = 9, seed = 1, poly = square)
  expect_identical(random_seed(), before)
  set.seed(1)
  events <- imdepi$events
  plain <- stmctest(events@coords, events@data$time, square, c(0, 2557), c(20, 40), c(7, 14), 9)
  expect_equal(result$mctest, plain)
  expect_s3_class(result, c("stKtest", "htest"), exact = TRUE)
  expect_length(stKtest(imdepi, B = 3, cores = 2)$stK$s, 10)
  expect_input_error(stKtest(cases), "epidataCS")
})

test_that("plot() of a knox object takes the options of either original", {
  table <- NearRepeat(cases$x, cases$y, cases$t, c(0, 10, Inf), c(0, 60), nrep = 19)
  counts <- format(c(table$observed), big.mark = ",", trim = TRUE)
  expect_plots(plot(table, c(0, 1), "observed", las = 2), "observed", text = list(text = counts))
  expect_plots(plot(table, text = NA, las = 2), "Near repeats")

  result <- knox(dist(cases$t), dist(pts), 5, 20, B = 19)
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  expect_silent(plot(result, xmarks = c(limit = 40.5)))
  expect_equal(intersect(c("limit", "observed"), drawn_values(is.character)), "limit")
  expect_gt(graphics::par("usr")[2], 40.5)
  expect_silent(plot(result, xmarks = NULL))
})
