#' A pair counter for an FPGA
#'
#' Silva (2018) proposes that the host packs the pairs that are close in space and time at one bit
#' each, and that an FPGA counts the ones with 4-bit look-up tables under a tree of adders.
#' `knox_test(backend = "fpga")` runs a bit-accurate model of that device.
#'
#' `fpga_project()` works out the cycles, bytes and time for any number of events, with no run. The
#' host, the link and the device overlap, so the slowest sets the pace. These are projections:
#' nothing runs on a board.
#'
#' `fpga_verilog()` exports the counter. It needs the Python package Amaranth.
#'
#' @param width The bits counted each cycle: a power of two from 8 to 4,096.
#' @param block_bits The bits in a block, a multiple of `width`. The device returns one count a
#'   block.
#' @param clock_mhz,link_gbps,host_gbps For the projection only: the clock, and the gigabits a
#'   second that the link carries and that the host packs. One bit is one pair.
#' @param events The number of events.
#' @param replicates The number of permutations.
#' @param device From `fpga_device()`.
#' @param x A projection.
#' @param row.names,optional,... Not used.
#' @return `fpga_device()` returns the checked settings, as a list. `fpga_project()` returns a list
#'   with `device`, `events`, `replicates`, `pairs`, `blocks`, `cycles`, `bytes_sent`,
#'   `bytes_returned`, `device_counter_bits`, `host_counter_bits`, `host_seconds`, `link_seconds`,
#'   `device_seconds`, `projected_seconds` and `limited_by`. `fpga_verilog()` returns the module
#'   `knox_counter` as one string, for [writeLines()].
#' @examplesIf stcluster_available()
#' fpga_project(200000, device = fpga_device(width = 1024, link_gbps = 100))
#' knox_test(burkitt_events(), 20, 5, backend = "fpga", device = fpga_device(width = 64), seed = 1)
#' @export
fpga_device <- function(width = 512, block_bits = 2^18, clock_mhz = 200, link_gbps = 25,
                        host_gbps = 100) {
  call_python("fpga.Device", own_arguments())
}

#' @rdname fpga_device
#' @export
fpga_project <- function(events, replicates = 999, device = NULL) {
  args <- own_arguments()
  printed <- call_python("__repr__", on = python_call("fpga.project", args))
  structure(call_python("fpga.project", args), printed = printed, class = "stcluster_projection")
}

#' @rdname fpga_device
#' @export
fpga_verilog <- function(device = NULL) {
  call_python("fpga.verilog", own_arguments())
}

#' @rdname fpga_device
#' @export
print.stcluster_projection <- function(x, ...) {
  print.stcluster_result(x)
}

#' @rdname fpga_device
#' @export
as.data.frame.stcluster_projection <- function(x, row.names = NULL, optional = FALSE, ...) {
  data.frame(x$device, x[names(x) != "device"])
}

# The projection inside a Knox result, with the class and text that fpga_project() gives.
as_projection <- function(fields) {
  printed <- attr(fpga_project(fields$events, fields$replicates, fields$device), "printed")
  structure(fields, printed = printed, class = "stcluster_projection")
}
