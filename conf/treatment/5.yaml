size: large
incidence: early
duration: short
