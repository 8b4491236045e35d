\name{summary.hem_fit}
\alias{summary.hem_fit}
\alias{print.hem_fit}
\alias{coef.hem_fit}
\alias{confint.hem_fit}
\alias{plot.hem_fit}
\alias{simulate.hem_fit}
\alias{as.data.frame.hem_fit}
\title{Estimates, Draws and Simulations from a Fit}
\description{
Parameters have names such as \code{b[send]}. A fit also works with \code{posterior::as_draws},
which takes \code{effects}, and with \code{loo::loo}, which leaves out one step at a time. A step
is the events at one time.
}
\usage{
\method{summary}{hem_fit}(object, effects = FALSE, ...)
\method{print}{hem_fit}(x, digits = 3, ...)
\method{coef}{hem_fit}(object, ...)
\method{confint}{hem_fit}(object, parm = NULL, level = 0.95, effects = FALSE,
        robust = FALSE, ...)
\method{plot}{hem_fit}(x, parm = NULL, effects = FALSE,
     xlab = "median, 50\% and 95\% intervals", ...)
\method{as.data.frame}{hem_fit}(x, row.names = NULL, optional = FALSE, effects = FALSE, ...)
\method{simulate}{hem_fit}(object, nsim = 1, seed = NULL, n_events = NULL, draw = NULL,
         quiet = FALSE, ...)
}
\arguments{
\item{object, x}{A fit.}
\item{effects}{Whether to add each effect of the random terms.}
\item{digits}{Significant digits.}
\item{parm}{Names or numbers of parameters; by default, all.}
\item{level}{The posterior probability of an interval.}
\item{robust}{Whether to give the robust intervals, which allow for people and periods that differ.
Random terms have none.}
\item{xlab}{The label of the axis.}
\item{row.names, optional}{Not used.}
\item{nsim}{The number of logs.}
\item{seed}{The first log's seed. Each further log has the next number.}
\item{n_events}{Events to simulate after the observed lead-in; by default, as many as were modelled.}
\item{draw}{The draw to use, counted from 0 over all chains; by default, a random one for each log.}
\item{quiet}{Whether to leave out notes.}
\item{...}{Passed on to \code{summary} by \code{coef}, and to R's own \code{print} and \code{plot}.}
}
\value{
\code{summary} gives a data frame of estimates and diagnostics, \code{coef} the posterior means, and
\code{confint} equal-tailed credible intervals. \code{as.data.frame} gives a row for each draw.
\code{simulate} gives a log as a data frame with a list column, or a list of \code{nsim} logs.
}
