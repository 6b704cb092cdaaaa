# Findings of surface.test.ts that break no program, each with the reason. For example:
#   'type Policy: pool now has pattern "^[\\w.-]+$"': It takes all that the former pattern took, and dots.
