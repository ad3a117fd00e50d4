//! What a GeoTIFF's keys say of its coordinates. The numbers are those of OGC GeoTIFF 1.1.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::geometry::projection::{DEGREES, METRES_PER_FOOT, definition_of};

const MODEL: u16 = 1_024;
const RASTER: u16 = 1_025;
const GEODETIC_CRS: u16 = 2_048;
const SEMI_MAJOR_AXIS: u16 = 2_057;
const INVERSE_FLATTENING: u16 = 2_059;
const PROJECTED_CRS: u16 = 3_072;
const CONVERSION: u16 = 3_074;
const METHOD: u16 = 3_075;
const LINEAR_UNIT: u16 = 3_076;
const VERTICAL_CRS: u16 = 4_096;
const VERTICAL_UNIT: u16 = 4_099;

/// The tag that holds the keys that are not whole numbers.
const DOUBLES_TAG: u16 = 34_736;
const USER_DEFINED: u16 = 32_767;
const GEOGRAPHIC_MODEL: u16 = 2;
const PIXEL_IS_POINT: u16 = 2;
const FOOT: u16 = 9_002;
const US_SURVEY_FOOT: u16 = 9_003;
/// NGVD29 and NAVD88, in their kinds of feet.
const VERTICAL_CRS_IN_FEET: [u16; 3] = [5_702, 6_360, 8_228];

/// Each of PROJ's parameters, and the keys that may give it.
const PARAMETERS: [(&str, &[u16]); 5] = [
    ("lat_1", &[3_078, 3_081]),
    ("lat_2", &[3_079]),
    ("lat_0", &[3_081, 3_085, 3_089]),
    ("lon_0", &[3_080, 3_084, 3_088]),
    ("k_0", &[3_092, 3_093]),
];
/// The same, for those that are lengths in the file's unit.
const LENGTHS: [(&str, &[u16]); 2] = [("x_0", &[3_082, 3_086]), ("y_0", &[3_083, 3_087])];

pub(super) struct GeoKeys(BTreeMap<u16, f64>);

impl GeoKeys {
    pub(super) fn new(directory: &[u16], doubles: &[f64]) -> Self {
        let key = |&[id, tag, _, value]: &[u16; 4]| match tag {
            0 => Some((id, value.into())),
            DOUBLES_TAG => Some((id, *doubles.get(usize::from(value))?)),
            _ => None,
        };
        Self(directory.as_chunks().0.iter().skip(1).filter_map(key).collect())
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.0.get(&key).map(|code| *code as u16).filter(|code| ![0, USER_DEFINED].contains(code))
    }

    /// Whether the file's position is that of a sample, and not of the corner of a cell.
    pub(super) fn has_points(&self) -> bool {
        self.code(RASTER) == Some(PIXEL_IS_POINT)
    }

    pub(super) fn says_feet(&self) -> bool {
        matches!(self.code(VERTICAL_UNIT), Some(FOOT | US_SURVEY_FOOT))
            || self.code(VERTICAL_CRS).is_some_and(|code| VERTICAL_CRS_IN_FEET.contains(&code))
    }

    /// `None` if the keys do not say.
    pub(super) fn crs(&self) -> Result<Option<String>, String> {
        let epsg = |code| format!("EPSG:{code}");
        if self.code(MODEL) == Some(GEOGRAPHIC_MODEL) {
            return Ok(Some(self.code(GEODETIC_CRS).map_or(DEGREES.into(), epsg)));
        }
        if let Some(code) = self.code(PROJECTED_CRS) {
            return Ok(Some(epsg(code)));
        }
        let method = match (self.code(CONVERSION), self.code(METHOD)) {
            (Some(code @ 16_001..=16_060), _) => format!("utm +zone={}", code - 16_000),
            (Some(code @ 16_101..=16_160), _) => format!("utm +south +zone={}", code - 16_100),
            (_, Some(1)) => "tmerc".into(),
            (_, Some(8 | 9)) => "lcc".into(),
            (_, Some(10)) => "laea".into(),
            (_, Some(11)) => "aea".into(),
            (_, Some(16)) => "sterea".into(),
            (_, None) => return Ok(None),
            (_, Some(code)) => {
                return Err(format!(
                    "uses GeoTIFF projection method {code}, which is not read; \
                     turn it into degrees with gdalwarp -t_srs EPSG:4326"
                ));
            }
        };
        Ok(Some(format!("+proj={method}{} {}", self.parameters(), self.datum())))
    }

    fn parameters(&self) -> String {
        let unit = match self.code(LINEAR_UNIT) {
            Some(FOOT) => METRES_PER_FOOT,
            Some(US_SURVEY_FOOT) => 1_200.0 / 3_937.0,
            _ => 1.0,
        };
        let mut text = format!(" +to_meter={unit}");
        for (parameters, scale) in [(&PARAMETERS[..], 1.0), (&LENGTHS[..], unit)] {
            for (name, keys) in parameters {
                if let Some(value) = keys.iter().find_map(|key| self.0.get(key)) {
                    _ = write!(text, " +{name}={}", value * scale);
                }
            }
        }
        text
    }

    fn datum(&self) -> String {
        let named = self.code(GEODETIC_CRS).and_then(definition_of);
        match (named, self.0.get(&SEMI_MAJOR_AXIS).zip(self.0.get(&INVERSE_FLATTENING))) {
            (Some(definition), _) => definition.replace("+proj=longlat", ""),
            (None, Some((axis, flattening))) => format!("+a={axis} +rf={flattening}"),
            (None, None) => "+datum=WGS84".into(),
        }
    }
}
