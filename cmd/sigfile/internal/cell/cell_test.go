package cell

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRead(t *testing.T) {
	t.Parallel()
	names := map[Style]string{Point: "point:", Comma: "comma:", DayFirst: "dmy:", MonthFirst: "mdy:"}
	for text, want := range map[string]string{
		"42": "42", "-007": "-7", "+5": "5", "−5": "-5", "1e3": "1000", "1e-3": "0.001", "1 200": "1200", "1'200": "1200",
		"12.50": "point:12.5", "0.125": "point:0.125", "1234.567": "point:1234.567", ".5": "point:0.5", "4.2e1": "point:42",
		"1,200.5": "point:1200.5", "1,200,000": "point:1200000", "12,34,567": "point:1234567",
		"12,50": "comma:12.5", "-1.200,00": "comma:-1200", "1\u202F200,5": "comma:1200.5", "1,2E+3": "comma:1200", "1.000.000.000": "comma:1000000000",
		"(3.25)": "point:-3.25", "3,25-": "comma:-3.25", "１２．５": "point:12.5", "(3)": "", "1990-": "",
		"$5": "5", "-$1,200.50": "point:-1200.5", "$ (3.25)": "point:-3.25", "($3.25)": "point:-3.25", "12,50\u00A0€": "comma:12.5", "￥500": "500",
		"5$5": "", "$$5": "", "$5-$9": "", "$5M": "", "12%": "", "50¢": "", "€ 5.-": "", "5.-": "",
		"1.200": "point:1.2 comma:1200", "-1,200": "point:-1200 comma:-1.2",

		"2024-03-05": "2024-03-05T00:00:00Z", "2024-03-05T01:00:00.5+03:00": "2024-03-04T22:00:00.5Z",
		"2024-03-05 10:20:30,5": "2024-03-05T10:20:30.5Z", "2024/3/5": "2024-03-05T00:00:00Z", "05.03.2024": "2024-03-05T00:00:00Z",
		"5 Mar 2024": "2024-03-05T00:00:00Z", "March 5, 2024": "2024-03-05T00:00:00Z", "05/Mar/2024:10:20:30 +0100": "2024-03-05T09:20:30Z",
		"03/03/2024": "2024-03-03T00:00:00Z", "13/04/2024": "dmy:2024-04-13T00:00:00Z", "4/13/2024 12:05 AM": "mdy:2024-04-13T00:05:00Z",
		"Tue, 05 Mar 2024 10:20:30 GMT": "2024-03-05T10:20:30Z", "Tue, 5 Mar 2024 10:20:30 -0500": "2024-03-05T15:20:30Z",
		"Tue Mar  5 10:20:30 2024": "2024-03-05T10:20:30Z", "Tue Mar 5 10:20:30 2024 +0100": "2024-03-05T09:20:30Z",
		"Tue Mar  5 10:20:30 UTC 2024": "2024-03-05T10:20:30Z", "Tue Mar  5 10:20:30 CST 2024": "", "Tuesday, March 5, 2024": "2024-03-05T00:00:00Z",
		"2024-03-05 10:20:30.5 +0100 CET": "2024-03-05T09:20:30.5Z", "20240305T102030Z": "2024-03-05T10:20:30Z",
		"03/04/2024 1:05 pm": "dmy:2024-04-03T13:05:00Z mdy:2024-03-04T13:05:00Z",

		"": "", "n/a": "", "inf": "", "NaN": "", "0x10": "", "1_000": "", "1,2,3": "", "1.2.3": "", "5,": "", "--5": "", "12 kg": "", "1e999": "",
		"192.168.100.200": "", "89014103211118510720": "", "31/02/2024": "", "3/4/24": "", "9999-12-31": "", "1 2 2024": "", "10:20": "",
		"2024-03-05 soon": "", "5 Mud 2024": "",
	} {
		var got []string
		for _, r := range Read(nil, text) {
			got = append(got, names[r.Style]+r.Number.String())
		}
		assert.Equal(t, want, strings.Join(got, " "), text)
	}
}

// FuzzRead checks that every reading can be stored, and that two are of rival styles.
func FuzzRead(f *testing.F) {
	for _, seed := range []string{"1.200", "-1 200,5", "03/04/2024 1:05 pm", "2024-03-05T10:20:30Z"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		readings := Read(nil, text)
		for _, r := range readings {
			_, err := r.Number.MarshalText()
			require.NoError(t, err)
		}
		if len(readings) > 1 {
			require.Len(t, readings, 2)
			assert.Contains(t, []Style{Point | Comma, DayFirst | MonthFirst}, readings[0].Style|readings[1].Style)
		}
	})
}
