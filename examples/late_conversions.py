"""Forecasts which clicks will lead to a purchase, when purchases are reported up to an hour later
and other clicks never hear back.

It makes up a day's log, serves it with a restart at noon, and says how good the forecasts were.
In the evening the phone checkout breaks, which raises an alarm.

  python examples/late_conversions.py
"""

import math
import random
from datetime import datetime, timedelta

import nextbit as nb

MIDNIGHT, WAIT = datetime(2025, 3, 3), timedelta(hours=1)
NOON, BREAKAGE = (MIDNIGHT + timedelta(hours=hours) for hours in (12, 18.3))
CLICKS = 8640
INTENTS = {"buy": 1.5, "cheap": 0.5, "review": -0.5, "repair": -2.0}


def made_up_log():
    """Lines of (time, click number, click), and (time, click number, None) for its purchase."""
    draw, log = random.Random(0), []
    for number in range(CLICKS):
        at = MIDNIGHT + timedelta(days=number / CLICKS)
        intent, device = draw.choice([*INTENTS]), draw.choice(["phone", "desktop"])
        price = round(draw.lognormvariate(4, 0.7), 2)
        query = f"{intent} {draw.choice(['running', 'winter', 'leather'])} shoes"
        log.append((at, number, {"at": at, "device": device, "price": price, "query": query}))
        logit = INTENTS[intent] - math.log(price / 20) - 6 * (device == "phone" and at > BREAKAGE)
        if draw.random() < 1 / (1 + math.exp(-logit)):
            log.append((at + draw.uniform(0.01, 1) * WAIT, number, None))
    return sorted(log, key=lambda line: line[:2])


def main():
    forecaster = nb.Forecaster(text=["query"], wait=WAIT, default=False)
    forecasts, bought, has_restarted = {}, set(), False
    for at, number, click in made_up_log():
        if at >= NOON and not has_restarted:  # the clicks that are still waiting are saved too
            forecaster, has_restarted = nb.Forecaster.from_bytes(forecaster.to_bytes()), True
        if click is None:
            forecaster.resolve(number, True)
            bought.add(number)
            continue
        forecasts[number] = forecaster.predict_proba_one(click, key=number)
        if forecaster.drift_detected:
            print(f"{at:%H:%M} something changed, an hour or more ago")

    judged = range(CLICKS // 8, CLICKS)
    rate = sum(number in bought for number in judged) / len(judged)
    expected = sum(forecasts[number][True] for number in judged) / len(judged)
    bits = -sum(math.log2(forecasts[number][number in bought]) for number in judged) / len(judged)
    base = -rate * math.log2(rate) - (1 - rate) * math.log2(1 - rate)
    print(f"From 03:00 on, {expected:.1%} of the clicks were expected to buy, and {rate:.1%} did.")
    print(f"The forecasts cost {bits:.3f} bits a click, and the base rate {base:.3f}.")

    click = {"device": "desktop", "price": 150.0, "query": "buy winter shoes"}
    for column, added in forecaster.explain_one(click | {"at": at}, True).items():
        if column in click:
            print(f"{column} = {click[column]} adds {added:+.1f} bits for a purchase")


if __name__ == "__main__":
    main()
