# The workloads of bayes_glm(). Each returns list(formula, data) or list(x, y). The data come from
# Debian's r-cran-* packages, except wheat and mice, which come with BGLR.

more_workloads <- list(
  # Wide data under the default hyperpriors: lasso, horseshoe, and spike and slab.
  wheat = function() { # 599 x 1,279 markers
    found <- new.env()
    utils::data("wheat", package = "BGLR", envir = found)
    list(x = found$wheat.X, y = found$wheat.Y[, 1])
  },
  mice = function() { # 1,814 x 10,346 markers
    found <- new.env()
    utils::data("mice", package = "BGLR", envir = found)
    list(x = found$mice.X, y = found$mice.pheno$Obesity.BMI)
  },

  # Logit under the lasso and the horseshoe.
  dna = function() { # 3,186 x 180 indicators
    d <- package_data("DNA", "mlbench")
    list(x = sapply(d[1:180], function(v) as.numeric(v == "1")), y = as.integer(d$Class == "n"))
  },
  claims = function() { # 50,000 x 5,000, sparse: one entry in a hundred
    set.seed(3)
    x <- Matrix::rsparsematrix(5e4, 5e3, 0.01, rand.x = function(n) rep(1, n))
    list(x = x, y = rbinom(5e4, 1, plogis(-2 + as.vector(x[, 1:20] %*% rep(c(1.5, -1), 10)))))
  },

  # Counts: Poisson and negative binomial.
  visits = function() { # 4,406 x 8
    d <- package_data("NMES1988", "AER")
    list(formula = visits ~ hospital + health + chronic + gender + school + insurance, data = d)
  },
  ticks = function() { # 403 rows; 63 sites, 118 broods and an effect for each row
    d <- package_data("grouseticks", "lme4")
    list(
      formula = TICKS ~ YEAR + scale(HEIGHT) + (1 | LOCATION) + (1 | BROOD) + (1 | INDEX), data = d
    )
  },

  # Ordered and unordered categories.
  soup = function() { # 1,847 rows, 6 categories, 185 tasters
    list(
      formula = SURENESS ~ PROD + DAY + SOUPTYPE + (1 | RESP),
      data = package_data("soup", "ordinal")
    )
  },
  vehicles = function() { # 846 x 19, 4 classes
    d <- package_data("Vehicle", "mlbench")
    regression(d$Class, d[1:18])
  },

  # Gaussian mixed models.
  ratings = function() { # 73,421 rows, 2,972 x 1,128 crossed
    list(formula = y ~ service + (1 | s) + (1 | d), data = package_data("InstEval", "lme4"))
  },
  exams = function() { # 4,059 rows, a correlated slope for 65 schools
    list(
      formula = normexam ~ standLRT + sex + (standLRT | school),
      data = package_data("Exam", "mlmRev")
    )
  },

  # Binary mixed models with little information for each effect.
  slopes = function() { # 7,584 rows, four correlated effects for each of 316 people
    d <- package_data("VerbAgg", "lme4")
    list(formula = r2 ~ Anger + Gender + btype + situ + (btype + situ | id) + (1 | item), data = d)
  },
  mothers = function() { # 2,449 rows, 1,558 mothers in 161 communities
    d <- package_data("guPrenat", "mlmRev")
    list(formula = prenat ~ childAge + motherAge + indig + momEd + (1 | cluster / mom), data = d)
  },
  pedigree = function() { # 10,000 animals in ten generations, with a record each
    set.seed(4)
    size <- 1000
    older <- function(among) {
      c(rep(NA, size), rep(size * 0:8, each = size) + sample(among, 9 * size, TRUE))
    }
    parents <- cbind(older(1:50), older(51:size))
    bred <- which(!is.na(parents[, 1]))
    descent <- Matrix::Diagonal(10 * size) -
      Matrix::sparseMatrix(rep(bred, 2), c(parents[bred, ]), x = 0.5, dims = rep(10 * size, 2))
    spread <- sqrt(rep(c(1, 0.5), c(size, 9 * size)))
    merit <- as.vector(Matrix::solve(descent, spread * rnorm(10 * size)))
    d <- data.frame(animal = factor(seq_along(merit)), x = rnorm(length(merit)))
    d$y <- as.integer(0.3 * d$x + 0.7 * merit + rnorm(length(merit)) > 0.3)
    precision <- Matrix::crossprod(descent / spread)
    dimnames(precision) <- rep(list(levels(d$animal)), 2)
    structure <- list(animal = list(precision = precision))
    list(formula = y ~ x + (1 | animal), data = d, structure = structure)
  }
)

# Binary mixed models for glmm_mle().
likelihood_workloads <- list(
  herds = function() { # 56 rows, 15 herds and an effect for each row
    d <- cbind(package_data("cbpp", "lme4"), row = factor(1:56))
    list(formula = cbind(incidence, size - incidence) ~ period + (1 | herd) + (1 | row), data = d)
  },
  mothers = more_workloads$mothers,
  experiment = function() { # 40 subjects by 32 items, with four correlated effects for each
    set.seed(1)
    d <- expand.grid(subject = factor(1:40), item = factor(1:32))
    condition <- as.integer(d$subject) + as.integer(d$item)
    d <- transform(d, a = condition %% 2 - 0.5, b = condition %% 4 %/% 2 - 0.5)
    effects <- function(by, sds) (matrix(rnorm(4 * nlevels(by)), ncol = 4) %*% diag(sds))[by, ]
    own <- effects(d$subject, c(1, 0.5, 0.5, 0.3)) + effects(d$item, c(0.7, 0.4, 0.3, 0.2))
    z <- model.matrix(~ a * b, d)
    d$y <- rbinom(nrow(d), 1, plogis(z %*% c(0.3, 0.5, -0.4, 0.2) + rowSums(z * own)))
    list(formula = y ~ a * b + (a * b | subject) + (a * b | item), data = d)
  }
)
