package naive

import (
	"crypto/sha256"
	"fmt"

	"github.com/sigfile-go/sigfile"
)

// Answers are what the fixtures of one folder must give. They are stored with
// the fixtures, so that they outlive any change to this package's generators.
type Answers struct {
	Records string            // RecordsDigest of all records, if they are stored
	Queries map[string]string // IDsDigest of each query's matches, by its written form
}

// IDsDigest stands for a list of IDs.
func IDsDigest(ids []uint64) string {
	sum := sha256.Sum256(fmt.Append(nil, ids))
	return fmt.Sprintf("%d %x", len(ids), sum[:6])
}

// RecordsDigest stands for a list of records.
func RecordsDigest(records []sigfile.Record) string {
	sum := sha256.New()
	for _, r := range records {
		fmt.Fprintf(sum, "%d %+q %+q\n", r.ID, r.Terms, r.Text)
		for _, f := range r.Fields {
			fmt.Fprintf(sum, "\t%+q %+q %+q\n", f.Name, f.Terms, f.Text)
			if len(f.Numbers) > 0 {
				fmt.Fprintln(sum, f.Numbers)
			}
		}
	}
	return fmt.Sprintf("%d %x", len(records), sum.Sum(nil)[:6])
}
