using EnsembleRunner.Execution;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

// These belong to the facade, since only it knows every analysis that may have a section in a study.
public sealed partial class Study
{
    /// <summary>Reads a study file.</summary>
    /// <exception cref="InputException">The study, or a file that it names, is wrong.</exception>
    public static Study Load(string path, StudyOverrides? overrides = null)
    {
        StudyFiles files = new();
        return Read(files.ReadYaml(path, default), overrides, files, Analysis.SectionsOf(Ensemble.Analyses));
    }

    /// <summary>Reads a study from text. The paths in it are relative to <paramref name="folder"/>.</summary>
    /// <exception cref="InputException">The study, or a file that it names, is wrong.</exception>
    public static Study Parse(string yaml, string folder = "", StudyOverrides? overrides = null)
    {
        Mapping study = YamlReader.Read(yaml, Path.Combine(folder, "study")).AsMapping();
        return Read(study, overrides, new StudyFiles(), Analysis.SectionsOf(Ensemble.Analyses));
    }
}
