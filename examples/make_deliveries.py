"""Prints deliveries.csv, the made-up table on which the manual's examples run.

    python examples/make_deliveries.py > examples/deliveries.csv

Whether a parcel is late depends on its carrier, on the distance and on whether it is a Friday. From
15 September everything runs later. The way of payment makes no difference. The last three parcels
are still on their way.
"""

import math
import random
from datetime import date, timedelta

FIRST_DAY, ROADWORKS = date(2025, 1, 1), date(2025, 9, 15)
DAYS, PARCELS_A_DAY, ON_THEIR_WAY = 365, 6, 3
CARRIERS = {"Arrow": -1.3, "Bolt": 0.0, "Comet": 1.2}  # added to the log odds of being late
PAYMENTS = ("card", "cash", "invoice")
FRIDAY = 4

draw = random.Random(2025).random
print("date,carrier,km,payment,late")
for number in range(DAYS * PARCELS_A_DAY + ON_THEIR_WAY):
    day = FIRST_DAY + timedelta(days=number // PARCELS_A_DAY)
    carrier = list(CARRIERS)[int(draw() * len(CARRIERS))]
    km = 5 + int(draw() * 395)
    payment = PAYMENTS[int(draw() * len(PAYMENTS))]
    odds = -3.6 + CARRIERS[carrier] + km / 160 + 1.3 * (day.weekday() == FRIDAY)
    odds += 1.7 * (day >= ROADWORKS)
    late = "yes" if draw() < 1 / (1 + math.exp(-odds)) else "no"
    print(day, carrier, km, payment, late if number < DAYS * PARCELS_A_DAY else "", sep=",")
