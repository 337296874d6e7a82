//! Tells Zed how to start `indium --dap`. Indium itself checks the configuration.
use zed_extension_api::serde_json::{self, json, Map, Value};
use zed_extension_api::{self as zed, StartDebuggingRequestArgumentsRequest as Request};

struct Indium;

fn request_of(configuration: &Value) -> zed::Result<Request> {
    match configuration["request"].as_str() {
        Some("launch") => Ok(Request::Launch),
        Some("attach") => Ok(Request::Attach),
        _ => Err(r#""request" must be "launch" or "attach"."#.into()),
    }
}

impl zed::Extension for Indium {
    fn new() -> Self {
        Indium
    }

    fn get_dap_binary(
        &mut self,
        _adapter: String,
        task: zed::DebugTaskDefinition,
        chosen_path: Option<String>,
        worktree: &zed::Worktree,
    ) -> zed::Result<zed::DebugAdapterBinary> {
        let command = chosen_path.or_else(|| worktree.which("indium")).ok_or(
            "indium is not on PATH. Install it, or set dap.Indium.binary in the settings.",
        )?;
        let mut configuration: Value = serde_json::from_str(&task.config)
            .map_err(|error| format!("The configuration is not valid JSON: {error}"))?;
        // Only an object has a request, so a key can be added after this check.
        let request = request_of(&configuration)?;
        configuration["__workspaceFolder"] = worktree.root_path().into();
        Ok(zed::DebugAdapterBinary {
            command: Some(command),
            arguments: vec!["--dap".into()],
            envs: worktree.shell_env(),
            cwd: Some(worktree.root_path()),
            connection: None,
            request_args: zed::StartDebuggingRequestArguments {
                configuration: configuration.to_string(),
                request,
            },
        })
    }

    fn dap_request_kind(&mut self, _adapter: String, configuration: Value) -> zed::Result<Request> {
        request_of(&configuration)
    }

    /// For Zed's dialog that starts a session without a `debug.json`. Indium takes `null` for "not set".
    fn dap_config_to_scenario(
        &mut self,
        form: zed::DebugConfig,
    ) -> zed::Result<zed::DebugScenario> {
        let configuration = match form.request {
            zed::DebugRequest::Attach(attach) => {
                json!({ "request": "attach", "processId": attach.process_id })
            }
            zed::DebugRequest::Launch(launch) => {
                let env: Map<String, Value> = launch
                    .envs
                    .into_iter()
                    .map(|(name, value)| (name, Value::String(value)))
                    .collect();
                json!({
                    "request": "launch",
                    "program": launch.program,
                    "args": launch.args,
                    "cwd": launch.cwd,
                    "env": env,
                    "stopOnEntry": form.stop_on_entry,
                })
            }
        };
        Ok(zed::DebugScenario {
            label: form.label,
            adapter: form.adapter,
            config: configuration.to_string(),
            build: None,
            tcp_connection: None,
        })
    }
}

zed::register_extension!(Indium);
