package energy

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/peerbed/peerbed/internal/settings"
	"github.com/peerbed/peerbed/internal/text"
)

// profileFile is a profile as users write it: linear, or with a curve.
type profileFile struct {
	Name        string  `key:"name"`
	About       string  `key:"about"`
	IdleW       float64 `key:"idle_w" min:"0" max:"100000"`
	StandbyW    float64 `key:"standby_w" min:"0" max:"100000"`
	CPURangeW   float64 `key:"cpu_range_w" min:"0" max:"100000"`
	NetNJPerBit float64 `key:"net_nj_per_bit" min:"0" max:"1000000" required:"true"`
	Cores       int     `key:"cores" min:"1" max:"4096" required:"true"`
	DMIPS       float64 `key:"dmips" min:"1" max:"10000000" required:"true"`
	Curve       []struct {
		Utilization float64 `key:"utilization" unit:"share" required:"true"`
		Watts       float64 `key:"watts" min:"0" max:"100000" required:"true"`
	} `key:"curve"`

	Second    float64 `key:"us_per_second" min:"0" max:"1000000"`
	Message   float64 `key:"us_per_message" min:"0" max:"1000000"`
	Byte      float64 `key:"us_per_byte" min:"0" max:"1000"`
	Handshake float64 `key:"us_per_handshake" min:"0" max:"1000000"`
}

// Load gives the shipped profile of that name, or else reads that file.
func Load(device string) (Profile, error) {
	var names []string
	for _, p := range Profiles() {
		if strings.EqualFold(p.Name, device) {
			return p, nil
		}
		names = append(names, p.Name)
	}
	if _, err := os.Stat(device); err != nil && filepath.Base(device) == device && filepath.Ext(device) == "" {
		return Profile{}, fmt.Errorf("%q is neither a shipped device nor a file; %s", device, text.Hint(device, names))
	}
	root, err := settings.ReadFile(device)
	if err != nil {
		return Profile{}, err
	}
	file := profileFile{StandbyW: -1}
	if err := settings.Bind(root, &file, ""); err != nil {
		return Profile{}, err
	}
	curve, err := file.curve(root)
	if err != nil {
		return Profile{}, err
	}
	costs, err := file.costs(root)
	if err != nil {
		return Profile{}, err
	}
	if file.StandbyW > curve[0].watts {
		return Profile{}, root.Get("standby_w").Errorf("standby_w: %g is above the idle draw, %g", file.StandbyW, curve[0].watts)
	}
	name := cmp.Or(file.Name, strings.TrimSuffix(filepath.Base(device), filepath.Ext(device)))
	return Profile{name, file.About, curve, file.NetNJPerBit, file.Cores, file.DMIPS, costs, file.StandbyW}, nil
}

// costs gives nil for a file that has none of the four.
func (f *profileFile) costs(root *settings.Node) (*costs, error) {
	keys := []string{"us_per_second", "us_per_message", "us_per_byte", "us_per_handshake"}
	missing := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return root.Get(key) != nil })
	switch len(missing) {
	case len(keys):
		return nil, nil
	case 0:
		return &costs{f.Second, f.Message, f.Byte, f.Handshake}, nil
	}
	return nil, root.Errorf("%s is missing; a calibrated device needs all of %s", missing[0], strings.Join(keys, ", "))
}

func (f *profileFile) curve(root *settings.Node) ([]point, error) {
	table := root.Get("curve")
	for _, key := range []string{"idle_w", "cpu_range_w"} {
		switch given := root.Get(key); {
		case given == nil && table == nil:
			return nil, root.Errorf("%s is missing; a device needs idle_w and cpu_range_w, or a curve", key)
		case given != nil && table != nil:
			return nil, given.Errorf("%s cannot stand beside curve, which sets it; remove one of them", key)
		}
	}
	if table == nil {
		return linear(f.IdleW, f.CPURangeW), nil
	}
	var curve []point
	for i, p := range f.Curve {
		if i > 0 && (p.Utilization <= curve[i-1].utilization || p.Watts < curve[i-1].watts) {
			return nil, table.Elements()[i].Errorf("along a curve, utilization must rise and watts must not fall")
		}
		curve = append(curve, point{p.Utilization, p.Watts})
	}
	if len(curve) < 2 || curve[0].utilization != 0 || curve[len(curve)-1].utilization != 1 {
		return nil, table.Errorf("a curve must run from utilization 0 to utilization 1")
	}
	return curve, nil
}
