# A formula as hem's terms. A term is a vector of factors, and "intercept" stands for 1.

operator_of <- function(x) if (is.call(x) && is.name(x[[1]])) as.character(x[[1]]) else ""

# A level, a duration or a range such as Mon-Fri.
value_text <- function(x) {
  if (operator_of(x) == "-") {
    return(paste0(if (length(x) == 3) value_text(x[[2]]), "-", value_text(x[[length(x)]])))
  }
  if (is.call(x)) refuse("cannot read '", deparse1(x), "' in a formula; write the value itself")
  text <- text_of(if (is.name(x)) as.character(x) else x)
  if (grepl("[][,()*=;#\"']", text)) quoted(text) else text
}

argument_text <- function(x, name) {
  if (nzchar(name)) {
    return(paste0(name, "=", value_text(x)))
  }
  if (operator_of(x) == "==") {
    return(argument_text(x[[3]], value_text(x[[2]])))
  }
  if (is.call(x) && operator_of(x) != "-") factor_text(x) else value_text(x)
}

exponent_of <- function(x) {
  power <- x[[3]]
  if (!is.numeric(power) || !power %in% 1:9) {
    refuse("cannot read '", deparse1(x), "' in a formula; give a whole power from 1 to 9")
  }
  power
}

# Within a call, such as I(), both a:b and a * b are the product, and a^2 is a * a.
factor_text <- function(x) {
  operator <- operator_of(x)
  if (is.name(x) || is.character(x)) {
    return(as.character(x))
  }
  if (operator %in% c(":", "*", "(", "I")) {
    return(paste(vapply(as.list(x)[-1], factor_text, ""), collapse = "*"))
  }
  if (operator == "^") {
    return(paste(rep(factor_text(x[[2]]), exponent_of(x)), collapse = "*"))
  }
  if (!grepl("^[[:alpha:]]", operator)) {
    refuse("cannot read '", deparse1(x), "' in a formula; join hem's terms with +, -, : and *")
  }
  arguments <- as.list(x)[-1]
  labels <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
  paste0(operator, "(", paste(Map(argument_text, arguments, labels), collapse = ", "), ")")
}

keys_of <- function(terms) vapply(terms, function(term) paste(sort(term), collapse = "*"), "")

without <- function(terms, others) terms[!keys_of(terms) %in% keys_of(others)]

products <- function(left, right) {
  unlist(lapply(left, function(a) lapply(right, function(b) union(a, b))), recursive = FALSE)
}

expand_product <- function(x) {
  sides <- lapply(as.list(x)[-1], expand)
  for (name in intersect(unlist(sides[[1]]), unlist(sides[[2]]))) {
    warn(
      "in '", deparse1(x), "', ", name, " times itself is ", name, ", as in any formula of R; ",
      "for its square, write I(", name, "^2)"
    )
  }
  product <- products(sides[[1]], sides[[2]])
  if (operator_of(x) == ":") product else c(sides[[1]], sides[[2]], product)
}

# (a + b)^2 crosses its terms, as in R. R reads a^2 as a, which nobody means.
expand_power <- function(x) {
  base <- expand(x[[2]])
  if (length(base) != 1) {
    cross <- function(so_far, i) c(so_far, products(so_far, base))
    return(Reduce(cross, seq_len(exponent_of(x) - 1), base))
  }
  if (exponent_of(x) > 1) {
    warn(
      "'", deparse1(x), "' is read as that power alone, where R's own formulas drop the power; ",
      "write I(", deparse1(x), ") to say so"
    )
  }
  list(factor_text(x))
}

# The terms that there are after `x` is added to `terms`.
expand <- function(x, terms = list()) {
  operator <- operator_of(x)
  if (operator %in% c("+", "(")) {
    return(Reduce(function(so_far, side) expand(side, so_far), as.list(x)[-1], terms))
  }
  if (operator == "-") {
    return(without(if (length(x) == 3) expand(x[[2]], terms) else terms, expand(x[[length(x)]])))
  }
  if (identical(x, 0)) {
    return(without(terms, list("intercept")))
  }
  if (operator %in% c(":", "*")) {
    return(c(terms, expand_product(x)))
  }
  if (operator == "^") {
    return(c(terms, expand_power(x)))
  }
  c(terms, list(if (identical(x, 1)) "intercept" else factor_text(x)))
}

# "." stands for the config's terms, which only the program knows. So it can only be added to.
check_dot <- function(x, part) {
  operator <- operator_of(x)
  if (operator %in% c("+", "(")) {
    lapply(as.list(x)[-1], check_dot, part)
  } else if (operator == "-" || identical(x, 0) || (is.call(x) && "." %in% all.vars(x))) {
    refuse(
      "in ", part, ", '.' can only be added to, as in ~ . + send; to drop or cross the config's ",
      "terms, write them out"
    )
  }
}

# `terms` is a formula, or else hem's own text, which is left as it is.
terms_text <- function(terms, part, has_intercept) {
  if (inherits(terms, "formula")) {
    if (length(terms) != 2) refuse(part, " takes a formula with no left side, such as ~ send")
    has_dot <- "." %in% all.vars(terms)
    if (has_dot) check_dot(terms[[2]], part)
    terms <- expand(terms[[2]], if (has_intercept && !has_dot) list("intercept") else list())
    terms <- vapply(terms[!duplicated(keys_of(terms))], paste, "", collapse = "*")
  }
  if (!is.character(terms)) refuse(part, " must be a formula, or hem's terms as text")
  if (!any(nzchar(terms))) refuse(part, " is empty; give a term, or leave it out for the default")
  paste(terms, collapse = ", ")
}
