# The session's generator, as a mirror's `seed`. Python advances R's default generator itself; under
# any other RNGkind it asks R for each draw.
session_generator <- function() {
  if (is.null(random_seed())) set.seed(NULL)
  if (!identical(RNGkind()[-2], c("Mersenne-Twister", "Rejection"))) {
    embedded_bridge() # a worker could not call R back
    return(as_wire(list(type = "drawn_by_r", draw = draw_in_r)))
  }
  # .Random.seed holds the kind, the position, then the 624 words.
  as_wire(list(type = "generator", state = writeBin(random_seed()[c(3:626, 2)], raw())))
}

put_back_generator <- function(state) {
  words <- readBin(state, "integer", 625)
  set_random_seed(c(random_seed()[1], words[625], words[-625]))
}

draw_in_r <- function(what, count) {
  in_r <- function(x) if (inherits(x, "python.builtin.object")) reticulate::py_to_r(x) else x
  draw <- if (in_r(what) == "runif") stats::runif else sample.int
  writeBin(draw(in_r(count)), raw())
}

random_seed <- function() {
  get0(".Random.seed", globalenv(), inherits = FALSE)
}

set_random_seed <- function(state) {
  session <- globalenv()
  if (is.null(state)) {
    rm(".Random.seed", envir = session)
  } else {
    session[[".Random.seed"]] <- state
  }
}
