size: small
incidence: early
duration: short
