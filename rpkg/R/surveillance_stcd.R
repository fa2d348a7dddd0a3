#' Shiryaev-Roberts detection of an emerging cluster, as in surveillance
#'
#' A drop-in replacement for `surveillance::stcd()` (Assuncao and Correa 2009), in quadratic time
#' where the original takes cubic time. It returns the original's numbers: `R` overflows on strong
#' clusters, and with `cusum` it never falls. Where that matters a message says so;
#' [StcdMonitor()] has neither fault.
#'
#' @param x,y,t The events' coordinates and times, sorted by time.
#' @param radius The radius of the cluster.
#' @param epsilon The rise to detect: 1 means twice the usual rate.
#' @param areaA,areaAcapBk Ignored, as in the original.
#' @param threshold The alarm is raised at the first `R` above this.
#' @param cusum Whether `R` is the largest likelihood ratio so far, in place of their sum.
#' @return A list with `R`, the statistic at each event; `idxFA`, the event of the first alarm; and
#'   `idxCC`, the centre of its cluster. Both are -1 if there is no alarm.
#' @references
#' Assunção and Correa (2009). Surveillance to detect emerging space-time clusters. Computational
#' Statistics and Data Analysis 53, 2817-2830.
#' @examplesIf stcluster_available()
#' cases <- as.data.frame(burkitt_events())
#' cases <- cases[order(cases$t), ]
#' found <- stcd(cases$x, cases$y, cases$t, 20, 0.5, areaA = 1, areaAcapBk = 1, threshold = 161)
#' cases[c(found$idxCC, found$idxFA), ]
#' @export
stcd <- function(x, y, t, radius, epsilon, areaA, areaAcapBk, threshold, cusum = FALSE) {
  if (is.numeric(cusum)) cusum <- cusum != 0
  call_mirror("stcd", own_arguments(list(areaA = NULL, areaAcapBk = NULL)))
}
