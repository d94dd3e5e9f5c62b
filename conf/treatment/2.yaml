size: small
incidence: early
duration: long
