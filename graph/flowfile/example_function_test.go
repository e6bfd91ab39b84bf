package flowfile_test

import (
	"errors"
	"fmt"
	"log"
	"math"

	"github.com/coopwave/coopwave/graph/flowfile"
)

func init() { flowfile.RegisterFunction("path_loss_db", pathLossDB) }

// pathLossDB is the log-distance path loss, relative to that at 1 m.
func pathLossDB(metres, exponent float64) (float64, error) {
	if metres <= 0 {
		return 0, errors.New("the distance must be above 0")
	}
	return 10 * exponent * math.Log10(metres), nil
}

// The file has the parameter "loss_db": "${path_loss_db(metres, 3)}".
func ExampleRegisterFunction() {
	file, err := flowfile.Open("testdata/path_loss.json", nil)
	if err != nil {
		log.Fatal(err)
	}
	values, err := file.Values(map[string]string{"metres": "100"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f dB\n", values["loss_db"])

	_, err = file.Values(map[string]string{"metres": "0"})
	if mistakes, ok := errors.AsType[flowfile.Mistakes](err); ok {
		fmt.Printf("line %d: %s\n", mistakes[0].Line, mistakes[0].Message)
	}
	// Output:
	// 60.0 dB
	// line 5: path_loss_db: the distance must be above 0
}
