text <- function(terms, has_intercept = TRUE) terms_text(terms, "selection", has_intercept)

test_that("the intercept is implied, and can be removed", {
  expect_equal(text(~ send + same(gender)), "intercept, send, same(gender)")
  expect_equal(text(~ 1 + send), "intercept, send")
  expect_equal(text(~ 1), "intercept")
  for (formula in c(~ send - 1, ~ -1 + send, ~ 0 + send, ~ send + 0, ~ send + reply - reply - 1)) {
    expect_equal(text(formula), "send")
  }
  expect_equal(text(~ send, has_intercept = FALSE), "send")
  expect_equal(text(c("send", "a*b")), "send, a*b")
})

test_that("a dot stands for the config's terms, intercept and all", {
  expect_equal(text(~ . + same(gender)), "., same(gender)")
  expect_equal(text(~ a * b + (. + hour(9 - 17))), "a, b, a*b, ., hour(9-17)")
  for (formula in c(~ . - send, ~ . - 1, ~ 0 + ., ~ .:send, ~ .^2, ~ log1p(.))) {
    expect_error(text(formula), "can only be added to", class = "hem_input_error")
  }
})

test_that("products expand as in R", {
  for (formula in c(~ a:b, ~ a * b, ~ (a + b):c, ~ a * b - b:a, ~ a + b + a:b + b:a + a,
                    ~ (a + b + c)^2)) {
    expected <- gsub(":", "*", attr(terms(formula), "term.labels"))
    expect_equal(text(formula, FALSE), paste(expected, collapse = ", "))
  }
  expect_equal(text(~ random(sender):reply + I(a * a), FALSE), "random(sender)*reply, a*a")
})

test_that("a square is never lost in silence", {
  expect_equal(text(~ a + I(a^2) + log1p(b^3):c, FALSE), "a, a*a, log1p(b*b*b)*c")
  for (formula in c(~ a * a, ~ a:a, ~ a + (a):a)) {
    expect_warning(expect_equal(text(formula, FALSE), "a"), "write I(a^2)", fixed = TRUE)
  }
  expect_warning(expect_equal(text(~ a + a^2, FALSE), "a, a*a"), "write I(a^2)", fixed = TRUE)
})

test_that("arguments are written as in a config", {
  expect_equal(
    text(~ log1p(send(half_life = "3d")) + any(a:b) + hour(9 - 17) + day(Mon - Fri), FALSE),
    "log1p(send(half_life=3d)), any(a*b), hour(9-17), day(Mon-Fri)"
  )
  expect_equal(
    text(~ node(role == Head) + node(city = "Washington, DC") + node(pay = 1e5) + `repeat`, FALSE),
    "node(role=Head), node(city=\"Washington, DC\"), node(pay=100000), repeat"
  )
  expect_equal(text(~ send(window = all, distinct), FALSE), "send(window=all, distinct)")
})

test_that("what hem cannot fit is refused", {
  expect_error(text(y ~ send), "no left side", class = "hem_input_error")
  expect_error(text(~ 0), "is empty")
  expect_error(text(~ (1 | sender)), "cannot read '1 | sender'", fixed = TRUE)
  expect_error(text(~ I(send^0.5)), "whole power")
})
