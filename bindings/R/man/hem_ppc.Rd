\name{hem_ppc}
\alias{hem_ppc}
\alias{hem_placebo}
\alias{hem_compare}
\alias{hem_report}
\title{Judge and Compare Fits}
\description{
\code{hem_ppc} checks the goodness of fit, against logs simulated from the posterior. \code{plot}
draws its result: the observed values as points, and the replicates' 95\% bands as bars.
\code{hem_placebo} deals an attribute out again among the nodes, to see whether its intervals can be
trusted. \code{hem_compare} ranks fits of one log by PSIS-LOO. \code{hem_report} writes one web page,
and needs Python with matplotlib and h5py, which come with hem's wheel.
}
\usage{
hem_ppc(fit, replicates = NULL, history = NULL, seed = NULL, threads = NULL,
        ranks = NULL, output = NULL, overwrite = FALSE, quiet = FALSE)
hem_placebo(fit, attribute, permutations = NULL, seed = NULL, threads = NULL,
            ranks = NULL, output = NULL, overwrite = FALSE, quiet = FALSE)
hem_compare(..., threads = NULL, ranks = NULL, quiet = FALSE)
hem_report(..., output, figures = NULL, overwrite = FALSE)
}
\arguments{
\item{fit}{A fit. For \code{hem_placebo}, it must be a result of \code{hem_fit} in this session.}
\item{replicates}{Logs to simulate; 500 by default.}
\item{history}{The past that terms are computed from: \code{"simulated"} or \code{"observed"}.}
\item{attribute}{A column of the nodes.}
\item{permutations}{How often to deal it out; 200 by default.}
\item{...}{Fits, which may be named. A report also takes results of \code{hem_ppc},
  \code{hem_placebo}, \code{hem_predict} and \code{hem_gir}.}
\item{figures}{A folder that gets each figure as PDF and PNG.}
\item{seed, threads, ranks, output, overwrite, quiet}{As for \code{\link{hem_fit}}.}
}
\value{
\code{hem_report} gives the page's path, invisibly. The others give the command's JSON as a list of
class \code{hem_result}, with data frames for its tables, and the \code{path} of its file if it
writes one.
}
