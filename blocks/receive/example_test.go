package receive_test

import (
	"fmt"

	"github.com/coopwave/coopwave/blocks/receive"
	"github.com/coopwave/coopwave/blocks/stream"
	"github.com/coopwave/coopwave/graph"
)

// A destination hears one symbol directly at an SNR of 4, and through an amplifying relay. The relay reports that
// half of its power is noise, so its branch has the SNR 0.5/(0.5 + 0.25). MRC adds the two.
func ExampleReceiver_Combine() {
	shape := graph.Shape{Lanes: 1, Antennas: 1, Length: 1}
	hear := func(y complex64) (*stream.Observation, *stream.Report) {
		heard := &stream.Observation{}
		heard.Resize(shape)
		heard.Items[0], heard.Noise = y, 0.25
		sender := heard.AddSender(1, 0)
		sender.Gain.Values[0] = 1
		return heard, &sender.Report
	}
	direct, _ := hear(1)
	relayed, report := hear(0.7071)
	report.Mix.Resize(shape, 1, 0)
	report.Mix.Values[0] = 0.7071
	report.AntennaNoise.Resize(shape, 1, 0)
	report.AntennaNoise.Values[0] = 0.5

	var receiver receive.Receiver
	symbols, err := receiver.Combine(direct, relayed)
	if err != nil {
		panic(err)
	}
	gain := real(symbols.Gain[0])
	fmt.Printf("symbol %.2f, SNR %.2f\n", real(symbols.Y[0])/gain, gain*gain/symbols.Noise)
	// Output: symbol 1.00, SNR 4.67
}
