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
  }
)
