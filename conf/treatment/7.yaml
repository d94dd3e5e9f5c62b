size: large
incidence: late
duration: short
