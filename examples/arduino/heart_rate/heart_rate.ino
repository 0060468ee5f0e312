// Prints the heart rate from an ECG amplifier on pin A0. Write the detector into this folder first:
//
//   mamemi export -o detector.c --fs 250 --bits 10 --gain 225
//
// The gain is in codes per mV: 225 suits an amplifier of 1,100 times and a 10-bit ADC at 5 V.
// Not a medical device. While electrodes are on a person, use only a battery and isolated links.

#include "detector.h"

const unsigned long PERIOD_US = 1e6 / MAMEMI_CORE_FS + 0.5;

mamemi_core core;
unsigned long sampledAt;
bool wasLost;

void setup() {
  Serial.begin(115200);
  mamemi_core_reset(&core);
  sampledAt = micros();
}

void loop() {
  if (micros() - sampledAt < PERIOD_US) return;
  sampledAt += PERIOD_US;

  const mamemi_core_result result = mamemi_core_step(&core, analogRead(A0));
  if (result.beat && result.rr && !wasLost) {
    Serial.print(60.0 * MAMEMI_CORE_FS / result.rr, 0);
    Serial.println(result.noisy ? " bpm, in noise" : " bpm");
  }
  if (result.lost && !wasLost) Serial.println("no beats");
  wasLost = result.lost;
}
