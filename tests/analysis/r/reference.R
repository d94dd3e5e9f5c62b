# Makes runs.csv, a made-up experiment, and R's own statistics of it.
# Run `Rscript reference.R` in this folder. aov warns that Error() is singular, which is harmless:
# each scenario belongs to one instance.
set.seed(29)
runs <- expand.grid(seed = 1:2, algo = c("a", "b", "c"), number = 1:4, treatment = 1:8)
runs <- within(runs, {
  size <- ifelse(treatment > 4, "large", "small")
  incidence <- ifelse((treatment - 1) %% 4 > 1, "late", "early")
  duration <- ifelse(treatment %% 2 == 0, "long", "short")
  instance <- paste0(size, number)
  scenario <- paste(instance, treatment)
})
effect <- function(unit, sd) rnorm(length(unique(unit)), sd = sd)[factor(unit)]
runs$y <- round(with(runs,
  90 + 2 * (size == "large") - 3 * (duration == "long") + 0.6 * (algo == "a") +
    1.2 * (algo == "b" & incidence == "late") + effect(instance, 2) + effect(scenario, 1) +
    rnorm(nrow(runs))
), 3)
write.csv(runs[c("treatment", "instance", "algo", "seed", "y")], "runs.csv",
          row.names = FALSE, quote = FALSE)

means <- aggregate(y ~ algo + treatment + size + incidence + duration + instance + scenario,
                   runs, mean)
two <- subset(means, algo != "c")

fitted_terms <- function(data, model) {
  strata <- summary(aov(as.formula(paste("y ~", model, "+ Error(instance / scenario)")), data))
  do.call(rbind, lapply(names(strata), function(name) {
    table <- strata[[name]][[1]]
    last <- nrow(table)
    data.frame(stratum = name, term = trimws(rownames(table)), df = table$Df,
               df_error = table$Df[last], sum_sq = table$`Sum Sq`,
               sum_sq_error = table$`Sum Sq`[last])
  }))
}
tested <- function(case, rows) {
  rows <- subset(rows, term != "Residuals", -stratum)
  rows$F <- with(rows, (sum_sq / df) / (sum_sq_error / df_error))
  cbind(case, rows, p = with(rows, pf(F, df, df_error, lower.tail = FALSE)))
}
balanced <- function(case, data, model) tested(case, fitted_terms(data, model))

# Type II: each term is fitted after all those that do not contain it, in its own stratum.
unbalanced <- function(case, data) {
  columns <- model.matrix(~ size * incidence * duration * algo, droplevels(data))[, -1]
  terms <- attr(terms(~ size * incidence * duration * algo), "term.labels")
  names <- paste0("x", seq_along(terms))
  data[names] <- columns
  full <- fitted_terms(data, paste(names, collapse = " + "))
  parts <- strsplit(terms, ":")
  tested(case, do.call(rbind, lapply(seq_along(terms), function(k) {
    home <- if ("algo" %in% parts[[k]]) "Error: Within" else
      if (terms[k] == "size") "Error: instance" else "Error: instance:scenario"
    lacking <- !sapply(parts, function(other) all(parts[[k]] %in% other))
    fit <- fitted_terms(data, paste(c(names[lacking], names[k]), collapse = " + "))
    row <- subset(fit, term == names[k] & stratum == home)
    if (nrow(row) == 0) return(NULL)
    error <- subset(full, term == "Residuals" & stratum == home)
    transform(row, term = terms[k], df_error = error$df, sum_sq_error = error$sum_sq)
  })))
}

write.csv(rbind(
  balanced("two algorithms", two, "size * incidence * duration * algo"),
  balanced("three algorithms", means, "size * incidence * duration * algo"),
  balanced("one algorithm", subset(means, algo == "a"), "size * incidence * duration"),
  balanced("early only", subset(means, incidence == "early"), "size * duration * algo"),
  balanced("small only", subset(two, size == "small"), "incidence * duration * algo"),
  unbalanced("no late long", subset(two, treatment %% 4 != 0)),
  unbalanced("one scenario lost", subset(two, scenario != "small1 2"))
), "anova.csv", row.names = FALSE, quote = FALSE)

by_instance <- tapply(means$y, means[c("instance", "algo")], mean)
pairs <- combn(colnames(by_instance), 2)
p <- apply(pairs, 2, function(pair) {
  wilcox.test(by_instance[, pair[1]], by_instance[, pair[2]], paired = TRUE)$p.value
})
write.csv(data.frame(first = pairs[1, ], second = pairs[2, ], p, p_holm = p.adjust(p, "holm")),
          "wilcoxon.csv", row.names = FALSE, quote = FALSE)
test <- friedman.test(by_instance)
write.csv(data.frame(chi_square = test$statistic, p = test$p.value), "friedman.csv",
          row.names = FALSE, quote = FALSE)
