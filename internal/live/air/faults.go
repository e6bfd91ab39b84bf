package air

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/coopwave/coopwave/dsp"
	"github.com/coopwave/coopwave/dsp/rows"
	"github.com/coopwave/coopwave/internal/kernel"
)

// Faults are those of a direct-conversion radio. A station's own take the place of the air's, and those the place of
// the preset's. A level of 0 is one that is not given.
type Faults struct {
	Radio       string  `param:"radio" default:"ideal" choices:"ideal,b210,pluto,hackrf" doc:"A preset with the faults of a typical radio."`
	DCDB        float64 `param:"dc_db" default:"0" min:"-200" max:"0" doc:"The receiver's DC offset, relative to a burst over a link of 0 dB; 0 leaves it to the preset."`
	ImageDB     float64 `param:"image_db" default:"0" min:"-200" max:"0" doc:"The image that the receiver's IQ imbalance makes; 0 leaves it to the preset."`
	TxImageDB   float64 `param:"tx_image_db" default:"0" min:"-200" max:"0" doc:"The image that the transmitter's IQ imbalance makes; 0 leaves it to the preset."`
	LeakDB      float64 `param:"leak_db" default:"0" min:"-200" max:"0" doc:"The transmitter's LO leakage while it sends, relative to a burst; 0 leaves it to the preset."`
	IsolationDB float64 `param:"isolation_db" default:"0" min:"0" max:"200" doc:"How much weaker a station hears its own transmitter; 0 leaves it to the preset."`
}

// preset describes a model of radio. docs/testbeds.md says which figures are published and which assumed.
type preset struct {
	Faults
	converterBits int
	tolerancePPM  float64
}

var presets = map[string]preset{
	"b210":   {Faults{DCDB: -30, ImageDB: -35, TxImageDB: -35, LeakDB: -50, IsolationDB: 40}, 12, 2},
	"pluto":  {Faults{DCDB: -30, ImageDB: -50, TxImageDB: -50, LeakDB: -50, IsolationDB: 40}, 12, 25},
	"hackrf": {Faults{DCDB: -5, ImageDB: -30, TxImageDB: -35, LeakDB: -35}, 8, 20},
}

// hardware is what a station's faults do to its samples. A factor of 0 does nothing.
type hardware struct {
	converterBits int
	// clockPPM is the error of this unit's oscillator, beyond the one that its station is given.
	clockPPM float64
	// dc and leak are added to the samples. image and txImage multiply their conjugates.
	dc, leak, image, txImage complex64
	// coupling is the gain from its transmitter to its receiver.
	coupling complex64
}

// newHardware draws one unit of a station's radio: the phases of its faults, and its oscillator's error.
func newHardware(own Faults, all *Settings, random *rand.Rand) hardware {
	model, named := presets[own.Radio]
	if !named {
		model = presets[all.Radio]
	}
	factor := func(db, reference float64) complex64 {
		phase := 2 * math.Pi * random.Float64()
		if db == 0 {
			return 0
		}
		return complex64(cmplx.Rect(math.Pow(10, (db+reference)/20), phase))
	}
	return hardware{
		converterBits: min(all.ConverterBits, cmp.Or(model.converterBits, all.ConverterBits)),
		// The tolerance is a limit, and most units lie well within it.
		clockPPM: model.tolerancePPM * (random.Float64() - random.Float64()),
		dc:       factor(cmp.Or(own.DCDB, all.DCDB, model.DCDB), all.burstDB()),
		leak:     factor(cmp.Or(own.LeakDB, all.LeakDB, model.LeakDB), -all.BackoffDB),
		image:    factor(cmp.Or(own.ImageDB, all.ImageDB, model.ImageDB), 0),
		txImage:  factor(cmp.Or(own.TxImageDB, all.TxImageDB, model.TxImageDB), 0),
		coupling: factor(-cmp.Or(own.IsolationDB, all.IsolationDB, model.IsolationDB), 0),
	}
}

// mix applies a quadrature mixer's faults: x + image·x* + offset.
func mix(samples []complex64, scratch *[]complex64, image, offset complex64) {
	if image != 0 {
		kernel.ScaleConj(rows.Resize(scratch, len(samples)), samples, image)
		kernel.AddScaled(samples, *scratch, 1)
	}
	if offset != 0 {
		kernel.Screen(samples, samples, -offset, math.MaxFloat32)
	}
}

// Interferers are other users of the band. Every station hears them alike. Their levels are relative to a burst over
// a link of 0 dB.
type Interferers struct {
	ToneHz   []float64 `param:"tone_hz" default:"[]" min:"-5e8" max:"5e8" unit:"Hz" doc:"Steady tones, by their distance from carrier_hz."`
	ToneDB   float64   `param:"tone_db" default:"-10" min:"-200" max:"60" doc:"The level of each tone."`
	WifiDuty float64   `param:"wifi_duty" default:"0" min:"0" max:"1" doc:"The share of the time that is taken by bursts of white noise, which is how a part of a Wi-Fi channel looks."`
	WifiDB   float64   `param:"wifi_db" default:"0" min:"-200" max:"60" doc:"The level of those bursts."`
	WifiNs   float64   `param:"wifi_ns" default:"3e5" min:"1000" max:"1e9" doc:"Their length."`
}

// addTones adds the tones to one antenna's next samples.
func (s *station) addTones(dst []complex64, scratch *[]complex64, settings *Settings) {
	amplitude := float64(dsp.AmplitudeFromDB(settings.ToneDB + settings.burstDB() + s.receiveGainDB()))
	for _, hz := range settings.ToneHz {
		frequency := (settings.CarrierHz + hz - s.listener.frequencyHz*s.clockRatio) / (settings.RateHz * s.clockRatio)
		// The receiver's filters stop what lies outside its band.
		if math.Abs(frequency) >= 0.5 {
			continue
		}
		rows.Fill(rows.Resize(scratch, segment), 1)
		var piece [segment]complex64
		for at := 0; at < len(dst); at += segment {
			_, phase := math.Modf(frequency * float64(s.heard+int64(at)))
			kernel.Spin(piece[:], *scratch, ramp[:], complex64(cmplx.Rect(amplitude, 2*math.Pi*phase)), float32(frequency))
			kernel.AddScaled(dst[at:min(at+segment, len(dst))], piece[:], 1)
		}
	}
}

// addWifi adds bursts of noise to one antenna's next samples. The air's time is cut into periods of one burst, and
// the seed alone decides which are taken, so all stations are hit at once.
func (s *station) addWifi(dst []complex64, scratch *[]complex64, settings *Settings) {
	if settings.WifiDuty == 0 {
		return
	}
	amplitude := dsp.AmplitudeFromDB(settings.WifiDB + settings.burstDB() + s.receiveGainDB())
	length := max(1, settings.WifiNs*1e-9*settings.RateHz)
	var draw rand.PCG
	for at := 0; at < len(dst); {
		period := math.Floor(s.airTime(s.heard+int64(at)) / length)
		end := int(int64(math.Ceil(s.sampleAt((period+1)*length))) - s.heard)
		end = min(max(end, at+1), len(dst))
		draw.Seed(s.wifiSeed, uint64(period))
		if float64(draw.Uint64()) < settings.WifiDuty*math.MaxUint64 {
			s.wifiNoise.Fill(rows.Resize(scratch, end-at), amplitude)
			kernel.AddScaled(dst[at:end], *scratch, 1)
		}
		at = end
	}
}
