size: small
incidence: late
duration: short
