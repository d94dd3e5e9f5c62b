size: small
incidence: late
duration: long
