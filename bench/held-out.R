# Further data sets in the form of workloads.R.

held_out <- list(
  ionosphere = function() { # 351 x 33, radar returns
    d <- package_data("Ionosphere", "mlbench")
    regression(as.integer(d$Class == "good"), d[3:34])
  },
  insurance = function() { # 8,802 x 19, one in five uninsured
    d <- package_data("HealthInsurance", "AER")
    regression(as.integer(d$insurance == "no"), model.matrix(insurance ~ ., d)[, -1])
  },
  yarn = function() { # 28 x 268, near-infrared spectra
    d <- package_data("yarn", "pls")
    regression(d$density, unclass(d$NIR))
  },
  houses = function() { # 546 x 66: main effects and pairs
    d <- package_data("HousePrices", "AER")
    regression(log(d$price), model.matrix(price ~ .^2, d)[, -1])
  },
  earnings = function() { # 3,987 x 6
    d <- na.omit(package_data("SLID", "carData"))
    regression(d$wages, model.matrix(wages ~ ., d)[, -1])
  },
  immunisation = function() { # 2,159 rows, 1,595 mothers in 161 communities
    d <- package_data("guImmun", "mlmRev")
    d$y <- as.integer(d$immun == "Y")
    list(formula = y ~ kid2p + rural + momWork + (1 | mom) + (1 | comm), data = d)
  },
  votes = function() { # 232 x 17, nearly separable
    d <- na.omit(package_data("HouseVotes84", "mlbench"))
    regression(as.integer(d$Class == "democrat"), model.matrix(Class ~ ., d)[, -1])
  },
  tumours = function() { # 569 x 31, separable
    d <- package_data("brca", "dslabs")
    regression(as.integer(d$y == "M"), d$x)
  },
  crime = function() regression(log(MASS::UScrime$y), MASS::UScrime[1:15]), # 47 x 15
  diabetes = function() { # 442 x 64: main effects, squares and pairs
    d <- package_data("diabetes", "lars")
    regression(d$y, unclass(d$x2))
  },
  genes = function() { # 185 x 499: one gene's expression from the others'
    x <- unique(package_data("tissue_gene_expression", "dslabs")$x)
    regression(x[, 1], x[, -1])
  },
  mayonnaise = function() { # 162 x 351, near-infrared spectra
    d <- package_data("mayonnaise", "pls")
    regression(d$design[, 1], unclass(d$NIR))
  },
  salaries = function() { # 397 x 7
    d <- package_data("Salaries", "carData")
    regression(d$salary / 1e4, model.matrix(salary ~ ., d)[, -1])
  },
  seizures = function() { # 236 rows, 59 patients
    list(formula = y ~ lbase * trt + lage + V4 + (1 | subject), data = MASS::epil)
  }
)
