//! A treatment is a name for some changes of keys, which are stated as `treatments.NAME.KEY`.
//!
//! A cell's value is the shared one, or else its type's. Its type's treatment changes that, and then
//! the treatment of the whole dish does, since a drug in the medium reaches every cell.

use toml::Value;

use super::draft::Draft;
use super::key::{CONTROL, Key, ValueKind, changed_key, inherited_key, key_of_type, plain};
use crate::error::{Result, refuse};
use crate::text::nearest;

impl Key {
    /// Whether its value is a treatment's name.
    pub fn chooses_treatment(&self) -> bool {
        matches!(self.kind, ValueKind::Treatment)
    }
}

impl Draft {
    /// The control, and then the others in alphabetical order, with those that only the schedule defines.
    pub fn treatment_names(&self) -> Vec<&'static str> {
        let scheduled = self.schedule.iter().map(|change| change.key);
        let keys = self.treatment_keys().chain(scheduled);
        let mut names: Vec<&str> = keys.filter_map(Key::treatment).collect();
        names.sort_unstable();
        names.dedup();
        names.insert(0, CONTROL);
        names
    }

    /// The treatments that the dish or a type has at any time.
    pub fn treatments_in_use(&self) -> Vec<String> {
        let mut names = Vec::new();
        for key in self.keys().filter(|key| key.chooses_treatment()) {
            names.extend(self.value(key).as_ref().map(plain));
        }
        for change in &self.schedule {
            if change.key.chooses_treatment() {
                names.push(plain(&change.value));
            }
        }
        names
    }

    /// Refuses a name that stands for nothing.
    fn check_treatment(&self, name: &str) -> Result<()> {
        let names = self.treatment_names();
        if names.contains(&name) {
            return Ok(());
        }
        let guess = match nearest(name, names.iter().copied()) {
            Some(guess) if names.len() > 1 => format!("did you mean {guess}? Otherwise "),
            _ => String::new(),
        };
        refuse!(
            "there is no treatment {name}; {guess}define it under [treatments.{name}], as in \
             traction.tension_n_per_m = \"0.2x\""
        )
    }

    pub fn check_chosen_treatments(&self) -> Result<()> {
        for key in self.keys().filter(|key| key.chooses_treatment()) {
            let name = self.value(key).as_ref().map(plain).unwrap_or_default();
            self.check_treatment(&name)
                .map_err(|error| error.at(key.name))?;
        }
        Ok(())
    }

    /// The keys that a treatment changes, with their values.
    pub fn changes_of(&self, name: &str) -> impl Iterator<Item = (&'static Key, Value)> {
        let own = self
            .treatment_keys()
            .filter(move |key| key.treatment() == Some(name));
        own.filter_map(|key| changed_key(key).zip(self.value(key)))
    }

    /// Every value that a treatment or the schedule may give a key.
    pub fn later_values(&self) -> impl Iterator<Item = (&'static Key, Value)> {
        let treated = self.treatment_keys();
        let treated = treated.filter_map(|key| Some((key, self.value(key)?)));
        let scheduled = self.schedule.iter();
        let all = treated.chain(scheduled.map(|change| (change.key, change.value.clone())));
        all.map(|(key, value)| (changed_key(key).unwrap_or(key), value))
    }

    /// The values that the cells have at the start. No factor is left in them, and no treatment is defined.
    pub fn treated(&self) -> Result<Self> {
        let mut treated = self.without_schedule();
        for key in self.treatment_keys() {
            treated.unset(key);
        }
        for key in self.type_keys() {
            if let Some(value) = self.value(key)
                && key.factor_in(&value).is_some()
            {
                treated.unset(key);
                treated.change(key, value)?;
            }
        }

        let of_dish = self.text_of("treatment");
        for key in self.type_keys().filter(|key| key.chooses_treatment()) {
            let name = self.text_of(key.name);
            for (changed, value) in self.changes_of(&name).filter(|_| name != of_dish) {
                let own = match key.cell_type() {
                    cell_type if cell_type == changed.cell_type() => Ok(changed),
                    cell_type => key_of_type(cell_type.unwrap_or_default(), changed.name),
                };
                own.and_then(|own| treated.change(own, value))
                    .map_err(|error| error.at(format!("{} = {name}", key.name)))?;
            }
        }

        for (changed, value) in self.changes_of(&of_dish) {
            let overrides =
                |own: &&Key| inherited_key(own).is_some_and(|shared| shared.name == changed.name);
            let mut keys: Vec<&Key> = treated.type_keys().filter(overrides).collect();
            keys.push(changed);
            for key in keys {
                treated
                    .change(key, value.clone())
                    .map_err(|error| error.at(format!("treatment {of_dish}")))?;
            }
        }
        Ok(treated)
    }

    /// Does as [`Self::apply`], but leaves no factor in a type's key.
    fn change(&mut self, key: &'static Key, value: Value) -> Result<()> {
        let changed = match key.factor_in(&value) {
            Some(factor) => key.times(self.own_or_inherited(key), factor)?,
            None => value,
        };
        self.put(key, changed);
        Ok(())
    }

    /// Gives a key the value of a sweep's point or a fit's condition. If the schedule washes a
    /// treatment in, the varied one takes its place there, or the control would get the drug too.
    pub fn vary(&mut self, key: &'static Key, value: Value) -> Result<()> {
        let is_drug = |value: &Value| key.chooses_treatment() && value.as_str() != Some(CONTROL);
        let at_start = self.value(key).filter(is_drug);
        let mut washed_in = None;
        for change in &mut self.schedule {
            if change.key.name != key.name || !is_drug(&change.value) {
                continue;
            }
            let own = std::mem::replace(&mut change.value, value.clone());
            if let Some(other) = washed_in.as_ref().or(at_start.as_ref())
                && *other != own
            {
                refuse!(
                    "{}: the schedule has both {other} and {own}, so it is not clear which is \
                     varied; vary their keys, such as treatments.NAME.adhesion.strength",
                    key.name
                );
            }
            washed_in = Some(own);
        }
        if washed_in.is_some() && at_start.is_none() {
            return Ok(());
        }
        self.apply(key, value)
    }
}
