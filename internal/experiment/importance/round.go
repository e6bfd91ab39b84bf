package importance

// variable is a random number that a link draws again and again: the gain of a pair of antennas, or the shadowing.
type variable struct {
	name   string
	law    *Law
	shares [parts]Shares
}

// draw is one value of a variable in each lane.
type draw struct {
	*variable
	// count says which of the variable's draws in the round this is.
	count int
	// witness is a random number that went into it. Links of one name have drawn the same if their witnesses agree.
	witness float64
}

// round holds what has been drawn for the trials that run side by side.
type round struct {
	number int64
	// parts has an element for each lane.
	parts []part
	draws []draw
	// statistics has a row of lanes for each draw.
	statistics []float64
}

func (r *round) statistic(draw, lane int) float64 { return r.statistics[draw*len(r.parts)+lane] }

// weight returns the likelihood ratio of a lane's trial. Draws that are yet to be made cannot have changed what a meter
// has counted, and leaving them out gives the ratio of the rest.
func (r *round) weight(lane int) float64 {
	broad, tuned := broadShare, tunedShare
	for i, d := range r.draws {
		ratios := d.law.ratios(r.statistic(i, lane))
		broad *= d.shares[broadPart].mix(&ratios)
		tuned *= d.shares[tunedPart].mix(&ratios)
	}
	weight := 1 / (trueShare + broad + tuned)
	// The cube of a smaller weight would underflow, and no rate that can be measured would notice it.
	const lightest = 1e-90
	if weight < lightest {
		return 0
	}
	return weight
}
