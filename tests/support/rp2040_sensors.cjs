// Each conversion reads a shared random walk plus noise, so the ADC pins correlate and drift.
exports.wireSensors = (adc) => {
  let seed = 1;
  let walk = 2048;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647 - 0.5;
  const convert = adc.onADCRead;
  adc.onADCRead = (channel) => {
    walk = Math.min(3800, Math.max(300, walk + 20 * random()));
    adc.channelValues[channel] = Math.round(walk + 100 * random());
    convert(channel);
  };
};
